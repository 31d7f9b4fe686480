"""One module a file format. A reader is `read(source) -> Iterator[Sentence]`, and yields the file's own labels."""
