import pytest

from shorec import load_code


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    """load_code on files with this text or these bytes. Their names say nothing of the format."""
    folder = tmp_path_factory.mktemp("codes")

    def write_and_load(*contents, **options):
        paths = [folder / name for name in ("first", "second")[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_code(*paths, **options)

    return write_and_load
