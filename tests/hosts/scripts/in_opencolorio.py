"""Run with another release of OpenColorIO: colours through a file, or through a viewer."""

import json

import PyOpenColorIO as OCIO

with open("question.json") as file:
    question = json.load(file)
if question["view"]:
    config = OCIO.Config.CreateFromEnv()
    config.validate()
    *view, look = question["view"]
    viewer = OCIO.LegacyViewingPipeline()
    viewer.setDisplayViewTransform(OCIO.DisplayViewTransform(*view))
    viewer.setLooksOverrideEnabled(bool(look))
    viewer.setLooksOverride(look)
    processor = viewer.getProcessor(config)
else:
    processor = OCIO.Config.CreateRaw().getProcessor(OCIO.FileTransform(question["file"]))
with open("answer.json", "w") as file:
    json.dump([*map(processor.getDefaultCPUProcessor().applyRGB, question["rgb"])], file)
