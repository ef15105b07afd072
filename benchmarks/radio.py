"""Whole `bler` commands on radio links, beside the binary channel and a warm Sionna loop."""

from harness import machine, run, sionna_rates

FRAMES = 3_000_000
LINKS = {
    "BSC": "--n 350 --p 0.05",
    "QPSK on AWGN": "--n 175 --snr 2.7",
    "64-QAM, Rayleigh": "--n 60 --snr 20 --modulation 64qam --fading rayleigh",
}

if __name__ == "__main__":
    print(machine())
    job = "bler --k 200 --engine fast {} --frames {}"
    run(job.format(LINKS["QPSK on AWGN"], 16))  # Compiles the kernels, on their first use.
    rounds = [[run(job.format(link, FRAMES))[0] for link in LINKS.values()] for _ in range(2)]
    rates = [FRAMES / min(seconds) for seconds in zip(*rounds, strict=True)]
    for name, rate in zip(LINKS, rates, strict=True):
        print(f"{name}: {rate:,.0f} frames/s, {rate / rates[0]:.0%} of the BSC's")
    best = max(sionna_rates(200, 60, "6@20", (2000, 512, 128)))
    print(f"64-QAM: {rates[-1] / best:.0f} x Sionna at its best batch ({best:,.0f}/s)")
