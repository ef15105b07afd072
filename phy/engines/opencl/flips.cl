// Payloads and bit flips, as frames/_flips.py draws them.

#define GAMMA 0x9E3779B97F4A7C15ul

ulong mixed(ulong z) {
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ul;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBul;
    return z ^ (z >> 31);
}

ulong first_state(constant Link *link, ulong frame) {
    return mixed(upsample(link->key_high, link->key_low) + frame * GAMMA);
}

bool payload_bit(constant Link *link, ulong frame, uint bit) {
    return (mixed(first_state(link, frame) + (bit / 64 + 1) * GAMMA) >> (bit % 64)) & 1;
}

uint flip_words(constant Link *link) { return (link->coded + 63) / 64 * 2; }

// A work-item per frame. It compares 64 uniform numbers with p at once, digit by digit.
kernel void draw_flips(
    constant Link *link, constant float *levels, ulong first, uint count, global uint *drawn
) {
    uint row = get_global_id(0);
    if (row >= count) return;
    drawn += row * flip_words(link);
    ulong state = first_state(link, first + row) + (link->k + 63) / 64 * GAMMA;
    for (uint bit = 0; bit < link->coded; bit += 64) {
        ulong undecided = ~0ul >> (64 - min(64u, link->coded - bit));
        ulong below = 0, digits = upsample(link->p_high, link->p_low);
        while (undecided) {
            for (int i = 0; i < 9; i++, digits <<= 1) {
                state += GAMMA;
                ulong differs = undecided & mixed(state);
                below |= digits >> 63 ? differs : 0;
                undecided ^= differs;
            }
        }
        drawn[bit / 32] = (uint)below;
        drawn[bit / 32 + 1] = (uint)(below >> 32);
    }
}

// A bit's channel value: `levels` has a belief for each tally of its copies, then a vote for each.
float flipped_value(
    constant Link *link, constant float *levels, global const uint *flips, uint bit
) {
    int tally = link->copies + (bit < link->variables ? 0 : 2 * link->copies + 1);
    if (bit >= 2 * link->z)
        for (uint use = bit - 2 * link->z; use < link->coded; use += link->distinct)
            tally += (flips[use / 32] >> (use % 32)) & 1 ? -1 : 1;
    return levels[tally];
}
