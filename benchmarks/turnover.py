"""Reading long turnovers, whose time should grow with their length and no faster."""

from common import CLFKP, process, scratch, table

TIMES = "11:02:10:00 11:02:14:00 01:00:00:00 01:00:04:00"
SOP = "(1.{0:06} 1 1)(0 0 0)(1 1 1)"
FORMS = {
    "edl": ("", f"{{0:06}} AX V C {TIMES}\n* FROM CLIP NAME: sh{{0}}\n*ASC_SOP {SOP}\n"),
    "ale": ("Heading\nColumn\nName\tASC_SOP\nData\n", f"sh{{0}}\t{SOP}\n"),
}
COUNTS = (1_000, 10_000, 100_000)


def main() -> None:
    rows = []
    with scratch() as folder:
        for form, (head, shot) in FORMS.items():
            path, row = folder / f"reel.{form}", [form.upper()]
            for count in COUNTS:
                path.write_text(head + "".join(map(shot.format, range(count))))
                row.append("{:.1f} s, {:.0f} MB".format(*process(*CLFKP, "info", path)))
            rows.append(row)
    table(["`clfkp info`", *(f"{count:,} shots" for count in COUNTS)], rows)


if __name__ == "__main__":
    main()
