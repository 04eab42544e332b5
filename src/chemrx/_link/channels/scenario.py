"""The paper's scenarios S1 to S3."""

from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Floats
from chemrx._link.channels.modelled import Modelled


@dataclass(frozen=True)
class Scenario(Modelled):
    """The paper's channel, in which symbols do not affect each other."""

    signal: float = 1e20
    memory = 0

    def mean_signal(self) -> Floats:
        return np.array([[0.0, self.signal]])
