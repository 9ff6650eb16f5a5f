"""The published reconstructions on `marine`, with half the traces removed from each survey.

IRS and JRM are `sftlrecover method=irs` and `method=jrm`; "short" marks a solver that used all its iterations
before it reached its tolerance. In `sftlpocs`, `feedback=0` leaves out line 11 of the poster and `feedback=1`
replaces the missing traces of the difference at every step. The Radon operators work on a 151 x 512 gather and
a 32 x 32 x 256 cube, on one core: PyLops' as it comes, which is in double precision, and ours in single.
"""

import numpy as np

from harness import Row, seconds
from pairs import OVERLAPS, files, surveys, triple, written
from tlseis.core.parallel import limit_threads


def recovered(sh, program, overlap, folder="marine"):
    """The three SNRs, and how they are printed."""
    short = "short of" in sh(f"{program} {files(folder, overlap)}").stderr
    scores = written(sh, surveys(folder))
    return scores, triple(scores) + ", short" * short


def one_norm(sh):
    for overlap in OVERLAPS:
        for transform in "radon", "curvelet", "fk":
            (apart, irs), (together, jrm) = (
                recovered(sh, f"sftlrecover method={method} transform={transform}", overlap)
                for method in ("irs", "jrm")
            )
            yield Row(f"{overlap}% overlap, {transform}, IRS", irs)
            yield Row(f"{overlap}% overlap, {transform}, JRM", jrm, "difference above IRS", together[2] > apart[2])


def projections(sh):
    scores, text = recovered(sh, "sftlpocs", 30)
    yield Row("30% overlap, `sftlpocs`", text, "difference 10 or more", scores[2] >= 10)
    for keys in "feedback=0", "feedback=1", "window=n":
        yield Row(f"30% overlap, `sftlpocs {keys}`", recovered(sh, f"sftlpocs {keys}", 30)[1])
    yield Row("100% overlap, `sftlpocs`", recovered(sh, "sftlpocs", 100)[1])
    for program in "sftlpocs", "sftlpocs feedback=0", "sftlpocs feedback=1":
        yield Row(f"`sleipner`, 30% overlap, `{program}`", recovered(sh, program, 30, "sleipner")[1])


def radon():
    from pylops.signalprocessing import ChirpRadon2D, ChirpRadon3D

    from tlseis.transforms.radon import ChirpRadon

    for shape in (151, 512), (32, 32, 256):
        *space, time = (np.arange(n, dtype=float) for n in shape)
        theirs = ChirpRadon2D(time, *space, 3.75) if len(shape) == 2 else ChirpRadon3D(time, *space, (3.75, 3.75))
        ours, x = ChirpRadon(shape, 3.75), np.random.default_rng(0).standard_normal(shape).ravel()
        pairs = (ours @ x, theirs @ x), (ours.H @ x, theirs.H @ x)
        error = max(np.linalg.norm(found - wanted) / np.linalg.norm(wanted) for found, wanted in pairs)
        case = f"{len(shape)}-D chirp Radon"
        yield Row(f"{case}: relative difference from PyLops'", f"{error:.1e}", "rounding", error < 1e-5)
        with limit_threads(1):
            fast, slow = (seconds(lambda op=op, x=x: op.rmatvec(op.matvec(x)), 9) for op in (ours, theirs))
        measured = f"{1e3 * fast:.1f} ms against {1e3 * slow:.0f} ms, {slow / fast:.0f} times faster"
        yield Row(f"{case}: a forward and an adjoint", measured, "5 times faster", slow >= 5 * fast)


def run(sh):
    yield from one_norm(sh)
    yield from projections(sh)
    yield from radon()
