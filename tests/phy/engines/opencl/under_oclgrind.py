"""A few frames of every kind through the kernels, for `make oclgrind` to watch."""

import itertools

from phy import Decoder, Link, Radio, UpdateOrder, failed_frames
from phy.engines._keys import Seed
from phy.engines.opencl import OpenCL
from phy.engines.opencl._devices import find
from phy.engines.opencl._program import Program

if __name__ == "__main__":
    device, frames = find("gpu:0"), range(11)
    assert "Oclgrind" in device.name, "Run this with: make oclgrind"
    for rule, order in itertools.product(OpenCL.support.rules, UpdateOrder):
        if (decoder := Decoder(rule, order, 4)).schedule is not order:
            continue
        program = Program(device, rule, order, group_size=64)
        for link, space in (
            (Link(14, 30, 0.04, decoder), "local"),
            (Link(12, 240, 0.3, decoder), "global"),
            (Link(20, 33, 0.01, decoder, base_graph=1), "local"),
            (Link(14, 20, decoder=decoder, channel=Radio(2)), "global"),
            (Link(12, 200, decoder=decoder, channel=Radio(-11)), "local"),
            (Link(14, 9, decoder=decoder, channel=Radio(9, "64qam", "rician", 2, 4)), "local"),
        ):
            plan = program.plan(link, Seed(0), space=space)
            plan.launch = 7
            assert (program.decode(plan, frames) == failed_frames(link, frames)).all(), link
        print(rule, order, "done", flush=True)
