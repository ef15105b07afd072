"""Global-memory bytes and barriers of the OpenCL kernel, as Oclgrind counts them.

No frame ends early at p=0.5, so two runs that differ by one iteration differ by what that costs.
"""

import re
import subprocess
import sys

from phy import Decoder, Link
from phy.engines._keys import Seed
from phy.engines.opencl._devices import find
from phy.engines.opencl._program import Program

CASES = ((200, 350, "flooding"), (200, 350, "layered"), (8448, 16896, "flooding"))


def one_group(k, n, order, iterations):
    decoder = Decoder(schedule=order, iterations=int(iterations))
    program = Program(find("gpu:0"), decoder.rule, decoder.schedule)
    plan = program.plan(Link(int(k), int(n), 0.5, decoder), Seed(0))
    program.decode(plan, range(plan.slots))
    print("shape", plan.space, plan.slots, plan.group_size, plan.group_bytes // plan.slots)


def counted(*case):
    command = ["oclgrind", "--inst-counts", "--local-mem-size", "49152", sys.executable, __file__]
    done = subprocess.run([*command, *map(str, case)], capture_output=True, text=True, check=True)
    patterns = (
        r"load global \((\d+) bytes",
        r"store global \((\d+) bytes",
        r"(\d+) - call \w*barrier",
    )
    text = re.sub(r"(?<=\d),", "", done.stdout)
    return re.search("shape (.*)", text)[1].split(), [
        sum(map(int, re.findall(p, text))) for p in patterns
    ]


if __name__ == "__main__" and sys.argv[1:]:
    one_group(*sys.argv[1:])
elif __name__ == "__main__":
    for case in CASES:
        (shape, fewer), (_, more) = counted(*case, 2), counted(*case, 3)
        slots, size, state = map(int, shape[1:])
        read, written, barriers = (b - a for a, b in zip(fewer, more, strict=True))
        print(
            f"{case}: {state:,} bytes a frame in {shape[0]} memory, {slots} frames on {size} "
            f"work-items; per iteration {barriers / size:g} barriers, and per frame "
            f"{read / slots:,.0f} bytes read and {written / slots:,.0f} written in global memory"
        )
