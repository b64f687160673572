"""Six extreme days, from Cboe's closes of the index and settlements of the first two futures."""

from datetime import date

# Days to settlement, which are 0 for the index, with the price the day before and on the day.
REPLAYS: dict[date, tuple[tuple[int, float, float], ...]] = {
    date(2011, 8, 8): ((0, 32.0, 48.0), (9, 29.15, 36.55), (44, 26.2, 30.2)),
    date(2015, 8, 24): ((0, 28.03, 40.74), (23, 19.9, 25.125), (58, 18.625, 22.5)),
    date(2018, 2, 5): ((0, 17.31, 37.32), (9, 15.625, 33.225), (44, 14.975, 27.975)),
    date(2020, 3, 16): ((0, 57.83, 82.69), (2, 53.425, 72.625), (30, 43.9, 59.15)),
    date(2024, 8, 5): ((0, 23.39, 38.57), (16, 21.8527, 32.0986), (44, 21.9844, 30.3911)),
    date(2025, 4, 9): ((0, 52.33, 33.62), (7, 39.1728, 28.6489), (42, 31.4333, 25.1944)),
}
