"""What a recovery remembers of a protocol's long records is bounded, and changes no count."""

from shorec import run_shots
from shorec.branching import joined


def test_forgetting_error_models_changes_no_count(monkeypatch):
    built, build = [], joined.RecordDecoder._build

    def noting(self, circuits):
        built.append(circuits)
        return build(self, circuits)

    def run():
        built.clear()
        options = {"cycles": 2, "recovery": "memory", "seed": 1, "threads": 1}
        result = run_shots("five-qubit", "chao-reichardt", 0.02, 100, **options)
        return (result.errors, result.round_counts), len(built)

    monkeypatch.setattr(joined.RecordDecoder, "_build", noting)
    counts, builds = run()
    monkeypatch.setattr(joined, "_MOST_ROWS", 0)
    again, more = run()
    assert again == counts
    assert counts[0] > 0
    assert more > builds
