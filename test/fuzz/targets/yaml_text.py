from wayfield.formats.io.text import read_yaml

TEXT = "/**/a:\n\tros__parameters: &p {b: 5e-2, c: [1, 'x', !!int 3]}\nd:\n\t<<: *p # é\n"


def seeds(folder):
    return [TEXT.encode(), TEXT.encode("utf-16"), TEXT.encode("cp1252")]


def consume(data, folder):
    (folder / "a.yaml").write_bytes(data)
    read_yaml(folder / "a.yaml")
