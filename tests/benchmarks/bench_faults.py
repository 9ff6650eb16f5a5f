"""`sftimelapse` on pairs with an ordinary field fault and a known change, with default keys.

Each pair is cut from one field section: Sleipner 1994 beside its plume, or Penobscot. Noise gives it an NRMS of 15%,
and the design window is 0.2-0.6 s. `tests/field_pairs.py` has the faults. Three seeds go with faults of 1, -0.8 and
1.3 times the usual size. A result is right if, below the window, 85 to 115% of the change is kept, 70% of its core is
flagged, at most 3% of the rest is, its SNR is within 3 dB of the faultless pair's, and known shifts are found to 0.5 ms
or 5%. Two pairs are small volumes in SEG-Y, on a renumbered and on a turned grid.

A wrong result with the verdict `good` is "silent". A verdict against a right result "cries wolf" on the five pairs
with no fault, or one that is mended exactly; on the others it is counted apart. The checks' constants were set with
these kinds of fault in view.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from field_pairs import LOUD, RIGHT, SILENT, WOLF, field_section, is_right, outcome, score
from field_volumes import volume_cases
from harness import Row

DRAWS = (0, 1.0), (1, -0.8), (2, 1.3)
OWN_CASES = {
    "editing": "spikes",
    "gain,drift,residual gain,spectrum,matched filter,balance": "delay-phase",
    "phase,spectrum,matched filter": "delay-phase",
    "statics": "statics-stripes",
    "balance": "statics-stripes",
    "band,spectrum,matched filter": "legacy-base",
    "mis-tie": "mistie-half",
    "drift": "gain-up",
    "absorption": "absorption",
}
"""Each stage, with those that would stand in for it, and the pair that it mends."""


def judge(name, seed, size):
    """For each case: what was expected of it, its outcome and its verdict."""
    section = field_section(name, seed=seed, size=size)
    cases, control, outcomes = section.cases() | volume_cases(section), None, {}
    for case, make in (cases | section.strangers()).items():
        pair = make()
        result = pair.run()
        control = control or score(pair, result)
        outcomes[case] = pair.expect if case in cases else "stranger", outcome(pair, result, control), result.verdict
    return outcomes


def judge_local(name, seed, size):
    section = field_section(name, whole=True, seed=seed, size=size)
    pair = section.pair(change=section.bed(half=20 / section.width))
    control, pairs = score(pair, pair.run()), (make() for make in section.local_faults().values())
    return [outcome(pair, pair.run(), control) for pair in pairs]


def unforeseen(what, outcomes):
    counts = Counter(outcomes)
    measured = f"{counts[RIGHT]} right, {counts[LOUD]} objected to, {counts[SILENT]} silent"
    return Row(f"{counts.total()} pairs with {what}", measured, "none silent", not counts[SILENT])


def named(cases):
    return f" ({', '.join(f'`{case}`' for case in dict.fromkeys(cases))})" if cases else ""


def stages_off():
    section = field_section("sleipner")
    cases = section.cases()
    control = score(cases["control"](), cases["control"]().run())
    runs = [(f"skip={stages}", case, {"skip": stages}) for stages, case in OWN_CASES.items()]
    for keys, case, given in [*runs, ("align=n", "compaction", {"align": False})]:
        pair = cases[case]()
        result = pair.run(**given)
        kinds = ", ".join(dict.fromkeys(x.kind for x in result.findings if x.level != "note"))
        right = is_right(pair, score(pair, result), control)
        measured = f"{'right' if right else 'wrong'}; {result.verdict}" + f" ({kinds})" * bool(kinds)
        yield Row(f"`{case}` with `{keys}`", measured, "the verdict objects", result.verdict != "good")


def run(sh):
    draws = [(name, *draw) for name in ("sleipner", "penobscot") for draw in DRAWS]
    with ProcessPoolExecutor(2) as pool:
        judged = list(pool.map(judge, *zip(*draws, strict=True)))
        local = [found for outcomes in pool.map(judge_local, *zip(*draws, strict=True)) for found in outcomes]
    for (name, seed, size), outcomes in zip(draws, judged, strict=True):
        solvable = {case: found for case, (expect, found, _) in outcomes.items() if expect in ("clean", "mend")}
        wrong = [case for case, found in solvable.items() if found in (LOUD, SILENT)]
        measured = f"{len(solvable) - len(wrong)} of {len(solvable)} right{named(wrong)}"
        yield Row(f"`{name}`, seed {seed}, size {size:g}", measured, "all right", not wrong)
    every = [(case, *rest) for outcomes in judged for case, rest in outcomes.items()]
    ours = [row for row in every if row[1] != "stranger"]
    for kind, words in (SILENT, "wrong and silent"), (WOLF, "that cry wolf"):
        cases = [case for case, _, found, _ in ours if found == kind]
        yield Row(f"of all {len(ours)} pairs, those {words}", f"{len(cases)}{named(cases)}", "none", not cases)
    doubted = [
        case for case, expect, found, verdict in ours if (expect, found) == ("mend", RIGHT) and verdict != "good"
    ]
    yield Row("mended pairs that are still called doubtful", f"{len(doubted)}{named(doubted)}")
    yield unforeseen("a fault that no stage was written for", [row[2] for row in every if row[1] == "stranger"])
    yield unforeseen("such a fault on only 50 traces of the whole line", local)
    yield from stages_off()
