"""An AMF, or a list that names one, in a folder with the files that the seeds refer to."""

import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

import clfkp
from clfkp.base.notices import collected
from clfkp.cli.pipeline_text import pipeline_rows
from clfkp.formats.clf import checks, writer
from clfkp.formats.format_options import ReadOptions
from clfkp.luts import locating, reading
from clfkp.model import Matrix
from tests.formats.amf import files
from tests.formats.grades.test_turnovers import COOL_NOTES, ale, collection, event

_LOOK = writer.write(clfkp.ProcessList((Matrix(np.eye(3) / 2),), id=files.uuid_of("look")))
_OPTIONS = ReadOptions(size=2, shot_luts=True, process_space="ACEScct")


@cache
def _folder():
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "a look.clf").write_bytes(_LOOK)
    Path(folder.name, "day.ccc").write_text(collection(one="2 2 2"))
    files.save(Path(folder.name, "x.amf"), files.CAMERA, files.grade())
    return folder


def target(data):
    (path := Path(_folder().name, "input.amf")).write_bytes(data)
    with collected():
        clfkp.validate(path)
        for source in locating.expand([path], options=_OPTIONS)[:3]:
            if source.links.amf:
                pipeline_rows(source.links.amf)
            with suppress(clfkp.ClfkpError):
                chain = reading.parse(source, source.stored_bytes(), _OPTIONS, announce=False)
                clfkp.apply(chain, [0.1, 0.2, 0.3])
                assert not checks.check(writer.write(chain))


def seeds():
    step, space = files.step, files.working_space()
    looks = [
        files.grade(applied="true"),
        "<workingLocation/>",
        step("look", files.by_file("a%20look.clf", _LOOK)),
        step("look", f"<uuid>urn:uuid:{files.uuid_of('look')}</uuid>"),
        step("look", f'{space}<cdl:ColorCorrectionRef ref="one"/>{files.by_file("day.ccc")}'),
        step("look", files.numbers()),
    ]
    links = f"* AMF_NAME x.amf\n* AMF_UUID {files.uuid_of('x')}\n"
    texts = [
        files.amf(files.CAMERA, *looks),
        files.amf(files.rendering()).replace("<acesM", "<!DOCTYPE a><acesM"),
        files.amf(files.grade()).replace("v2.0", "v1.0").replace('"2.0"', '"1.0"'),
        event(1, "a", links) + event(2, "b", f"{COOL_NOTES}* ASC_Out a look\n"),
        ale("a\tx.amf\t", "b\t\ta look.clf", columns="Name\tAMF_NAME\tLUT"),
    ]
    return [text.encode() for text in texts]
