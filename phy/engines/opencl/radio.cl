// A radio link's noise and its LLRs, as frames/_noise.py and fast/_demap.py compute them.

enum { NOISE, LABELS, FADES };

// Threefry-4x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, 2011).
void threefry(constant uint *key, ulong frame, uint purpose, uint counter, uint *words) {
    uint a = (uint)frame, b = (uint)(frame >> 32), c = counter, d = purpose;
    #pragma unroll
    for (uint turn = 0; turn < 13; turn++) {
        uint s = turn / 4;
        if (turn % 4 == 0)
            a += key[s], b += key[s + 1], c += key[(s + 2) % 5], d += key[(s + 3) % 5] + s;
        a += b, c += d;
        uint swapped = rotate(b, ROTATIONS[turn % 8 * 2]) ^ a;
        b = rotate(d, ROTATIONS[turn % 8 * 2 + 1]) ^ c, d = swapped;
    }
    words[0] = a, words[1] = d, words[2] = c, words[3] = b;
}

float gain(constant Link *link, ulong frame, uint fade) {
    uint words[4];
    threefry(link->threefry, frame, FADES, fade, words);
    float real = fma(gaussian(words[0]), link->scattered, link->direct);
    float across = gaussian(words[1]) * link->scattered;
    return DEVICE_ROOT(fma(real, real, across * across));
}

// Each bit's LLR from the likelihoods of all levels, scaled so that the greatest is 1.
void many_levels(
    constant Link *link, constant float *levels, float unit, float noise, uint label,
    global uint *llrs
) {
    uint bits = link->bits, count = 1 << bits;
    float sent = fabs(levels[label >> (32 - bits)]), likelihoods[16], nearest = INFINITY;
    for (uint index = 0; index < count; index++) {
        float apart = fma(unit, sent - levels[index], noise);
        likelihoods[index] = apart * apart;
        nearest = fmin(nearest, likelihoods[index]);
    }
    for (uint index = 0; index < count; index++)
        likelihoods[index] = own_exp(fmax((nearest - likelihoods[index]) * 0.5f, -80.0f));
    for (uint bit = 0; bit < bits; bit++) {
        float zero = 0.0f, one = 0.0f;
        for (uint index = 0; index < count; index++) {
            if ((index >> (bits - 1 - bit)) & 1) one += likelihoods[index];
            else zero += likelihoods[index];
        }
        float llr = own_log(quotient(zero, one));  // Within 1e-37 to 1e37, so never denormal.
        llrs[bit * link->axes] = as_uint(times_sign(llr, bit ? label << bit : 0));
    }
}

// A work-item per counter of each frame. Word w of counter c serves axis 64(c/16) + 16w + c%16.
kernel void draw_radio(
    constant Link *link, constant float *levels, ulong first, uint count, global uint *drawn
) {
    uint item = get_global_id(0), row = item >> link->counter_bits;
    uint counter = item & ((1 << link->counter_bits) - 1);
    if (row >= count || counter / 16 * 64 >= link->axes) return;
    ulong frame = first + row;
    uint noises[4], labels[4];
    threefry(link->threefry, frame, NOISE, counter, noises);
    if (link->bits > 1) threefry(link->threefry, frame, LABELS, counter, labels);
    uint axis = counter / 16 * 64 + counter % 16, fade = UINT_MAX;
    float unit = link->unit;
    for (uint word = 0; word < 4 && axis < link->axes; word++, axis += 16) {
        if (link->fades && fade != axis % link->symbols / link->coherence) {
            fade = axis % link->symbols / link->coherence;
            unit = link->unit * gain(link, frame, fade);
        }
        float noise = gaussian(noises[word]);
        global uint *llrs = drawn + row * link->coded + axis;
        if (link->bits == 1) *llrs = as_uint((unit + unit) * (unit + noise));
        else many_levels(link, levels, unit, noise, labels[word], llrs);
    }
}

// A bit's channel value, from the LLRs of its copies.
float received_value(constant Link *link, global const uint *llrs, uint bit) {
    float llr = 0.0f;
    if (bit >= 2 * link->z)
        for (uint use = bit - 2 * link->z; use < link->coded; use += link->distinct)
            llr += as_float(llrs[use]);
    llr = clipped(llr, -LLR_LIMIT, LLR_LIMIT) * link->steps;
    return bit < link->variables ? belief_of(llr) : vote_of(llr);
}
