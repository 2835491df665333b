"""Run by Blender: saves colours under each display, view and look, and tells its menus."""

import json
import os

import bpy

with open("question.json") as file:
    question = json.load(file)
scene = bpy.context.scene
image = bpy.data.images.new("colours", len(question["rgb"]), 1, float_buffer=True)
image.pixels = [value for rgb in question["rgb"] for value in (*rgb, 1)]
scene.render.dither_intensity = 0
scene.render.image_settings.file_format = "PNG"
scene.render.image_settings.color_depth = "16"
menus = {
    "first view": scene.view_settings.view_transform,
    "8 bits": bpy.data.images.new("texture", 1, 1).colorspace_settings.name,
    "spaces": image.colorspace_settings.bl_rna.properties["name"].enum_items.keys(),
}
for index, (display, view, look) in enumerate(question["settings"]):
    # Each of these raises for a name that its menu does not offer.
    scene.display_settings.display_device = display
    scene.view_settings.view_transform = view
    scene.view_settings.look = look or "None"
    image.save_render(os.path.abspath(f"saved{index}.png"), scene=scene)
with open("answer.json", "w") as file:
    json.dump(menus, file)
