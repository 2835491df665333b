"""`clfkp compress` on the looks, beside G'MIC's default method. Needs `gmic`."""

from common import CLFKP, LOOKS, gmic, process, scratch, table


def main() -> None:
    with scratch() as folder:
        compress = [*CLFKP, "compress", "--strip", "--force", "-o", f"{folder}/"]
        process(*compress, *LOOKS, "--jobs", 1)  # compiles the kernels
        ours = theirs = 0.0
        fast = []
        for look in LOOKS:
            theirs += gmic(look, "compress_clut 1.25,0.75,0,2,0,1 remove", folder)
            ours += process(*compress, look)[0]
            fast.append(process(*compress, *LOOKS, "--effort", "fast", "--jobs", 1)[0])
    median = sorted(fast)[len(fast) // 2]
    cases = [("One process for each look", ours), ("`--effort fast`, all in one process", median)]
    table(
        ["Seven looks", "clfkp", "G'MIC", "Times as fast"],
        [[name, f"{t:.2f} s", f"{theirs:.0f} s", f"{theirs / t:.1f}"] for name, t in cases],
    )


if __name__ == "__main__":
    main()
