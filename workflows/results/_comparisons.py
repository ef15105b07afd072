"""What a better code, an earlier decoder or feedback would gain, as a result states it."""

from typing import Literal

from workflows.results._part import Part


class Compared(Part):
    """The best that one way of sending and receiving achieves.

    Figures of the 5G code are simulated, and have limits. Those of theory have none.

    Attributes
    ----------
    age, age_seconds
        The average age in channel uses and in seconds, or the exponential age. Null is infinite.
    violation_probability
        Under a deadline, the share of time in which the age exceeds it.
    schedule, modulations
        The blocklengths of one period, in channel uses, and on a radio link each block's
        modulation. Null if no schedule is of any use.
    n, modulation
        The best single block. With feedback, the sender gives up after n channel uses.
    age_at_n, violation_probability_at_n
        What that block achieves alone.
    decode_every
        The channel uses between the receiver's tries, or null if it decodes only at a block's end.
    method
        For a figure of theory, the name of the bound or the formula for the error rates.
    is_rigorous
        For a figure of theory, whether it is a bound, and not an approximation.
    covers
        For the converse, what cannot beat the goal's value. Its `age` always covers all schedules.
    offered_modulations
        For a bound on a radio link, the constellations of the codes that it is for.
    """

    age: float | None
    age_low: float | None = None
    age_high: float | None = None
    age_seconds: float | None = None
    violation_probability: float | None = None
    violation_probability_low: float | None = None
    violation_probability_high: float | None = None
    schedule: list[int] | None = None
    modulations: list[str] | None = None
    n: int | None = None
    modulation: str | None = None
    age_at_n: float | None = None
    violation_probability_at_n: float | None = None
    decode_every: int | None = None
    method: str | None = None
    is_rigorous: bool | None = None
    covers: Literal["schedules", "single blocklengths"] | None = None
    offered_modulations: list[str] | None = None


class Comparisons(Part):
    """The 5G code beside other codes, another receiver, and feedback.

    Attributes
    ----------
    normal_approximation
        What the textbook formula promises at its best length. It can lie below the converse.
    achievable
        What some code reaches, if a block is decoded once, at its end.
    converse
        What no code of any length beats, on the modulations on offer, if decoded once.
    early_decoding
        The same sender, with a receiver that also tries before a block's end.
    feedback
        The same tries, and the sender hears of a success at once and starts a fresh update.
    decoding_once
        The paper's scheme. It is the recommendation, unless that is for early decoding.
    """

    normal_approximation: Compared
    achievable: Compared
    converse: Compared
    early_decoding: Compared
    feedback: Compared
    decoding_once: Compared
