"""What is wrong with a gauge, in the crew's words."""

from __future__ import annotations

from collections.abc import Sequence

from hullwatch.counting.cross_check.verdicts import Verdict

_WIRING = "Have the gauge and its cable checked."
_OR_STRUCTURE = "It may be the gauge or structure: have it looked at."
_OPPOSED = "it now moves against {other}, and nothing shows which of them is reversed"
# What it does, and what to do about it.
_WORDS = {
    "dropouts": ("its signal drops out", _WIRING),
    "steps": ("its reading jumps by {mpa} MPa", _WIRING),
    "interference": ("electrical interference", "Ask about welding, and have its screen checked."),
    "tone": ("a steady hum of {mpa} MPa", "Have its earthing and the logger's filter checked."),
    "clipped": ("its peaks are cut off", "Have the logger's input range checked."),
    "too_quiet": ("far too quiet for this sea, as if it has come unglued", _OR_STRUCTURE),
    "too_lively": (
        "far too lively for the reported sea",
        "Check the sea state, then the logger's gain.",
    ),
    "gain": ("it reads {percent} % of what the other gauges say", _OR_STRUCTURE),
    "reversed": ("it reads tension for compression", "Have its wiring and its scale checked."),
    "swapped": ("it seems to be swapped with {other}", "Have their cables checked."),
    "unrelated": ("it no longer moves with the other gauges", _OR_STRUCTURE),
    "disagrees": (
        "it now reads {percent} % of what {other} says, and nothing shows which of them is wrong",
        "The other one is. It may be either gauge or structure: have it looked at.",
    ),
    "restless": ("it has begun to feel something that no other gauge does", _OR_STRUCTURE),
    "drift": ("its zero has moved by {mpa} MPa, and no other gauge's has", _OR_STRUCTURE),
}


def symptom(verdict: Verdict, names: Sequence[str]) -> str:
    """`names` are by gauge number. The figures are round, so that the words seldom change."""
    is_opposed = verdict.kind == "disagrees" and verdict.size < 0
    return (_OPPOSED if is_opposed else _WORDS[verdict.kind][0]).format(
        mpa=f"{float(f'{abs(verdict.size):.2g}'):g}",
        percent=5 * round(20 * verdict.size),
        other="" if verdict.other is None else names[verdict.other],
    )


def cure(verdict: Verdict) -> str:
    return _WORDS[verdict.kind][1]
