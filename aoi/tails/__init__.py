"""The age beyond its mean: peaks, quantiles, and the share of time past a deadline."""

from aoi.tails._distribution import LEAST_SHARE, Period, peak_age_limits, survival_along
