"""Whole `bler` commands with the fixed-point decoder, beside the default sum-product."""

from harness import machine, run

# Each link, and the frames that take sum-product about ten seconds. Start-up takes one more, so
# the fixed-point decoder gets as long, and not as many frames.
CASES = {
    "--k 200 --n 350 --p 0.05": 5_000_000,
    "--k 1000 --n 2000 --p 0.08": 500_000,
    "--k 8448 --n 16896 --p 0.085": 32_000,
    "--k 200 --n 175 --snr 2.7": 3_000_000,
}
DECODERS = {"sum-product": 1, "fixed-point": 5}

if __name__ == "__main__":
    print(machine())
    for link, frames in CASES.items():
        rates, peaks = [], []
        for decoder, times in DECODERS.items():
            job = f"bler {link} --engine fast --decoder {decoder} --frames"
            run(f"{job} 16")  # Compiles the kernels, on their first use.
            seconds, peak, _ = run(f"{job} {frames * times}")
            rates.append(frames * times / seconds)
            peaks.append(peak)
        print(
            f"{link}: {rates[1]:,.0f} frames/s against {rates[0]:,.0f}, "
            f"{rates[1] / rates[0]:.1f} times; {peaks[1]:.0f} MB against {peaks[0]:.0f}",
            flush=True,
        )
