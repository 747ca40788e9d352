"""`verify` on flags and whole rounds."""

import pytest

from shorec import shor_gadget, stim_circuit, verified_cat_gadget, verify
from support import reference_rounds, rounds
from support.counterexamples import assert_real
from support.gadgets import two_flags_gadget

pytestmark = pytest.mark.filterwarnings("ignore:the round has .* flag")


@pytest.mark.parametrize("options", [{}, {"early_exit": True, "split_css": True}])
@pytest.mark.parametrize(("gadget", "flags"), [("flag", 6), (two_flags_gadget, 12)])
def test_a_hook_that_is_flagged_but_ignored_shows_its_flag(gadget, flags, options):
    options = {"gadget": gadget, "recovery": "min-weight", **options}
    verdict = verify("steane", "strong", **options)
    assert_real(verdict, "steane", "strong", **options)
    case = verdict.counterexample
    assert "proof does not apply" in verdict.reason
    assert len(case.flags[0]) == flags
    assert "1" in "".join(case.flags)
    assert f"flags {case.flags[0]}" in str(case)


@pytest.mark.parametrize("idle", [False, True])
@pytest.mark.parametrize("name", reference_rounds.ROUNDS)
def test_hooks_in_a_parallel_round_are_found(name, idle):
    options = {"gadget": reference_rounds.ROUNDS[name].circuit(), "recovery": "min-weight"}
    verdict = verify("color:3", "strong", idle=idle, **options)
    assert_real(verdict, "color:3", "strong", idle, **options)
    assert verdict.counterexample.faults[0].generator is None
    assert "one fault in the round can leave more errors" in verdict.reason


@pytest.mark.parametrize("gadget", [shor_gadget, verified_cat_gadget])
def test_a_whole_round_of_cats_is_proved(gadget):
    verdict = verify("color:5", "strong", gadget=rounds.in_turn("color:5", gadget))
    assert (verdict.holds, verdict.method) == (True, "proof")


def test_a_whole_round_with_unchecked_cats_is_not():
    """Without noise the export makes its cats with gates, whose faults spread."""
    circuit = stim_circuit("steane")
    assert_real(verify("steane", "strong", gadget=circuit), "steane", "strong", gadget=circuit)


def test_a_cat_used_after_its_last_attempt_is_found_in_its_block():
    options = {"gadget": rounds.in_turn("color:5", verified_cat_gadget), "max_attempts": 2}
    assert_real(verify("color:5", "strong", **options), "color:5", "strong", **options)


def test_the_surface_code_round_can_leave_two_errors_from_one_fault():
    code, circuit = rounds.surface(3)
    verdict = verify(code, "strong", gadget=circuit)
    assert_real(verdict, code, "strong", gadget=circuit)
    assert verdict.counterexample.condition == "ECRP"
