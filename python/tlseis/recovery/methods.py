"""The choice of solver and its settings, which `sftlrecover` and `sftldeblend` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tlseis.acquisition.sampling import Sampling
from tlseis.core.arrays import Floats
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError
from tlseis.recovery.one_norm import check_one_norm, solve_one_norm


@dataclass(frozen=True)
class Method:
    name: str = "fast"
    transform: str = "fk"
    niter: int | None = None
    noise: float = 0.0
    pmax: float | None = None

    def __post_init__(self) -> None:
        one_of("method", self.name, ("fast", "jrm", "irs"))
        check_one_norm(self.transform, self.niter, self.noise, self.pmax)
        if self.name == "fast" and (self.transform != "fk" or self.noise or self.pmax):
            raise InputError("method=fast works in fk and finds the noise itself; for other settings add method=jrm")

    def one_norm(self, samplings: Sequence[Sampling], records: Sequence[Floats]) -> list[Floats]:
        return solve_one_norm(
            samplings,
            records,
            joint=self.name == "jrm",
            transform=self.transform,
            niter=self.niter,
            noise=self.noise,
            pmax=self.pmax,
        )
