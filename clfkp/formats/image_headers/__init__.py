"""What the headers of image files say, where OpenImageIO does not read, write or heed it."""
