"""Open tools at the best settings that we could find for them: yardsticks that are harder to beat than a recipe."""

import numpy as np
import pylops


def patched_fista(surveys, masks, window=(64, 64), eps=(1, 0.0003), niter=400):
    """Both surveys by PyLops' FISTA, as a common part and an innovation each, sparse in overlapping f-k patches.

    `eps` falls from its first value to its second, on data of unit rms.
    The section is padded by half a patch, where nothing is recorded, and the recorded traces are put back.
    """
    surveys, margin = np.asarray(surveys), [size // 2 for size in window]
    shape = tuple(-(-n // half) * half + 2 * half for n, half in zip(surveys.shape[1:], margin, strict=True))
    inside = tuple(slice(half, half + n) for n, half in zip(surveys.shape[1:], margin, strict=True))
    fourier = pylops.signalprocessing.FFT2D(window, real=True, engine="scipy", dtype="float32")
    count = [n // half - 1 for n, half in zip(shape, margin, strict=True)]
    patches = pylops.signalprocessing.Patch2D(
        fourier.H, tuple(np.multiply(count, fourier.dimsd)), shape, window, margin, fourier.dimsd, tapertype="cosine"
    )
    cells = np.arange(np.prod(shape)).reshape(shape)[inside]
    picks = [pylops.Restriction(np.prod(shape), cells[mask].ravel(), dtype="complex64") for mask in masks]
    keep = pylops.BlockDiag([pick @ patches for pick in picks])
    mixing = pylops.MatrixMult(np.array([[1, 1, 0], [1, 0, 1]]), otherdims=patches.shape[1], dtype="complex64")
    system = keep @ mixing
    recorded = surveys[np.asarray(masks)].ravel()
    scale = recorded.std()
    vector = system.H @ recorded
    for _ in range(15):
        vector = system.H @ (system @ (vector / np.linalg.norm(vector)))
    model = pylops.optimization.sparsity.fista(
        system,
        recorded / scale,
        x0=np.zeros(system.shape[1], np.complex64),
        niter=niter,
        eps=1,
        decay=np.geomspace(*eps, niter),
        alpha=0.95 / np.linalg.norm(vector),
        threshkind="soft",
        tol=0,
    )[0]
    found = [scale * (patches @ part).real.reshape(shape)[inside] for part in (mixing @ model).reshape(2, -1)]
    return np.where(np.asarray(masks)[..., None], surveys, found)


def plane_waves(survey, mask, radii=(20, 7), passes=3, niter=50):
    """One survey by pyseistr: slopes by plane-wave destruction and interpolation along them, in turns.

    Its release 0.0.4.4.2 compiles beside NumPy 2.4 with CFLAGS="-fpermissive -DNPY_IN_ARRAY=NPY_ARRAY_IN_ARRAY".
    """
    from pyseistr import dip2dc, soint2dc

    scale = survey[mask].std()
    recorded = np.ascontiguousarray(survey.T * mask / scale)
    live, filled = np.ones_like(recorded) * mask, recorded
    for index in range(passes):
        slopes = dip2dc(filled, order=2, rect=[*radii, 1], verb=0, mask=None if index else live)
        filled = soint2dc(recorded, live, slopes, order=2, niter=niter, verb=0)
    return scale * filled.T
