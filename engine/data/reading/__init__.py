"""From the bytes of a file to a Panel, in four stages: formats, parsing, layout and assembly."""
