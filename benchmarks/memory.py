"""Peak memory of a command and its children, at a usual size and at ten times that."""

from harness import machine, run

FAST = "bler --engine fast --k 200 --p 0.05"
RADIO = "bler --engine fast --k 200 --n 60 --snr 20 --modulation 64qam --fading rayleigh"
SIONNA = "bler --engine sionna --k 200 --p 0.05"
CASES = {
    "fast, frames": (f"{FAST} --n 350 --frames 2e6", f"{FAST} --n 350 --frames 2e7"),
    "fast, radio frames": (f"{RADIO} --frames 5e5", f"{RADIO} --frames 5e6"),
    "fast, codes": (f"{FAST} --n 301:600 --frames 200", f"{FAST} --n 301:3300 --frames 200"),
    "fast, largest code": (
        "bler --engine fast --k 8448 --p 0.3 --n 168960 --frames 200",
        "bler --engine fast --k 8448 --p 0.3 --n 168960 --frames 2000",
    ),
    "Sionna, frames": (f"{SIONNA} --n 350 --frames 2e4", f"{SIONNA} --n 350 --frames 2e5"),
    "Sionna, codes": (f"{SIONNA} --n 301:324 --frames 64", f"{SIONNA} --n 301:540 --frames 64"),
}

if __name__ == "__main__":
    print(machine())
    run(f"{FAST} --n 350 --frames 16")
    for name, jobs in CASES.items():
        usual, tenfold = (run(job)[1] for job in jobs)
        print(
            f"{name}: {usual:.0f} MB, then {tenfold:.0f} MB ({tenfold / usual:.2f} x)", flush=True
        )
