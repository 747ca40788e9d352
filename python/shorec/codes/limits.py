"""The largest input that is read. Sizes are checked before memory is taken for them."""

MAX_QUBITS = 2048
MAX_GENERATORS = 4096
MAX_FILE_BYTES = 64 * 2**20  # on disk, and again after decompression
MAX_FILE_ITEMS = 10**6  # lines of text, brackets, or strings in JSON
MAX_LABELLED_LINES = 10_000  # in longer text, labels and headings are not looked for
MAX_STIM_TARGETS = 10**6
MAX_ARRAYS = 20_000  # in an npz or MATLAB file, cells and fields included
MAX_MATLAB_DEPTH = 8


def check_size(generators: int, qubits: int) -> None:
    """Refuse a code past the limits."""
    if qubits > MAX_QUBITS:
        raise ValueError(f"{qubits:,} qubits are past the limit of {MAX_QUBITS:,}")
    if generators > MAX_GENERATORS:
        raise ValueError(f"{generators:,} generators are past the limit of {MAX_GENERATORS:,}")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a matrix that is past the limits even with two columns a qubit."""
    if columns > 2 * MAX_QUBITS:
        raise ValueError(f"{columns:,} columns are past the limit of {MAX_QUBITS:,} qubits")
    check_size(rows, 0)


def check_file_size(size: int, subject: str = "the file") -> None:
    """Refuse too many bytes."""
    if size > MAX_FILE_BYTES:
        raise ValueError(f"{subject} is past the limit of {MAX_FILE_BYTES // 2**20} MiB")


def check_items(count: int, items: str) -> None:
    """Refuse text whose many small parts would each take memory and time."""
    if count > MAX_FILE_ITEMS:
        raise ValueError(f"{count:,} {items} are past the limit of {MAX_FILE_ITEMS:,}")
