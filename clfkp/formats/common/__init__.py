"""What the formats share: text, numbers, XML, images and ZIP.

Start at `text`, then `stages`, the curve-then-cube shape that most vendor formats have.
"""
