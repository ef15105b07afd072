"""How far the stated age is from the decoded one, up to the fastest fading that the model takes."""

from workflows import verify

RATE = 1e6
PRODUCTS = (0.003, 0.01, 0.03, 0.1, 0.2, 0.3)
LINKS = (
    {"k": 200, "n": 260, "snr": 10},
    {"k": 200, "n": 340, "snr": 0},
    {"k": 200, "n": 120, "snr": 10},
    {"k": 200, "n": 120, "snr": 20},
    {"k": 200, "n": 83, "snr": 10, "modulation": "16qam"},
    {"k": 200, "n": 60, "snr": 20, "modulation": "16qam"},
    {"k": 200, "n": 150, "snr": 5, "fading": "rician", "rice_k": 4},
)

if __name__ == "__main__":
    print("stated / decoded - 1, at Doppler x duration:", *PRODUCTS)
    for link in LINKS:
        shifts = [product * RATE / link["n"] for product in PRODUCTS]
        job = {"fading": "rayleigh", "doppler": shifts, "symbol_rate": RATE, "frames": 50_000}
        checks = verify(**job | link).ages
        widest = max(each.difference_high - each.difference for each in checks)
        print(link, *(f"{each.difference:+.1%}" for each in checks), f"(±{widest:.1%})", flush=True)
