// Belief propagation. The host includes this file once for each SPACE, local or global, and each
// MOST_EDGES of a check. A kernel that unrolls for fewer edges needs fewer registers.
//
// A work-group has a few slots, each with one frame's state: messages, beliefs, channel values.
// Slots are interleaved, and so are the work-items that serve them. When a frame ends, its slot
// takes the launch's next one. Nothing relies on work-items running in lockstep.
//
// A node is its first edge times 256, plus its degree. Its edges lie z apart, so that neighbouring
// work-items touch neighbouring words.

#define NAMED(name) JOIN(name, SPACE, MOST_EDGES)
#define MESSAGE(edge) state[(edge) << shift]
#define BELIEF(variable) state[(link->edges + (variable)) << shift]
#define CHANNEL(bit) state[(link->edges + link->variables + (bit)) << shift]

#ifndef JOIN
#define JOIN(name, space, edges) PASTE(name, space, edges)
#define PASTE(name, space, edges) name##_##space##_##edges
#define FENCES (CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)

enum { UNSETTLED = 1, WRONG = 2 };
enum { WAITING = -1, IDLE = -2 };

// Sionna decodes a tie as 1.
bool is_wrong(constant Link *link, float belief, ulong frame, uint bit) {
    return belief <= link->tie_high && (belief < link->tie_low || !payload_bit(link, frame, bit));
}
#endif

// Each edge gets the votes of the edges before it, combined with those after it.
void NAMED(update_check)(
    constant Link *link, global const uint *checks, global const ushort *check_variables,
    SPACE float *state, uint shift, uint check, bool first_pass
) {
    uint node = checks[check], first = node / 256, degree = node % 256;
    float votes[MOST_EDGES], before[MOST_EDGES], after = NO_VOTE;
    float so_far = check < 4 * link->z ? link->certain : CHANNEL(link->k + check);
    #pragma unroll
    for (uint i = 0; i < MOST_EDGES; i++) {
        if (i < degree) {
            uint edge = first + i * link->z;
            float belief = BELIEF(check_variables[edge]), old = first_pass ? 0.0f : MESSAGE(edge);
#if defined(FIXED_POINT)
            if (link->hold && fabs(belief) == MOST_BELIEF) old = 0.0f;
#endif
            votes[i] = vote(belief, old);
            before[i] = so_far;
            so_far = combine(so_far, votes[i]);
        }
    }
    #pragma unroll
    for (int i = MOST_EDGES - 1; i >= 0; i--) {
        if (i < (int)degree) {
            uint edge = first + i * link->z;
            float sent = message_of(combine(before[i], after), link->correction);
            after = combine(after, votes[i]);
#if defined(FIXED_POINT)
            BELIEF(check_variables[edge]) = saturated(votes[i] + sent);
            sent = saturated(votes[i] + sent) - votes[i];  // what saturation has left of it
#elif defined(LAYERED)
            uint variable = check_variables[edge];
            BELIEF(variable) = replace(BELIEF(variable), first_pass ? 0.0f : MESSAGE(edge), sent);
#endif
            MESSAGE(edge) = sent;
        }
    }
}

float NAMED(update_variable)(
    constant Link *link, global const uint *variables, global const uint *variable_edges,
    SPACE float *state, uint shift, uint variable
) {
#if defined(FIXED_POINT)  // Its beliefs are never rebuilt, and only the information bits count.
    return variable < link->k ? BELIEF(variable) : INFINITY;
#else
    uint node = variables[variable], first = node / 256, degree = node % 256;
    float belief = CHANNEL(variable);
    for (uint done = 0; done < degree; done += GROUP) {
        Sum sum = sum_of(belief);
        for (uint i = done; i < min(done + GROUP, degree); i++)
            sum = add(sum, MESSAGE(variable_edges[first + i * link->z]));
        belief = total(sum);
    }
    return BELIEF(variable) = belief;
#endif
}

// Decodes `count` drawn frames, the first of which has the number `first`, in 2^shift slots.
// Bit `offset` + f of `failed` is set if frame f fails. `taken` counts frames, from 0.
kernel void NAMED(decode)(
    constant Link *link, constant float *levels, ulong first, uint count, global const uint *drawn,
    global const uint *checks, global const ushort *check_variables,
    global const uint *variables, global const uint *variable_edges,
    global uint *taken, global uint *failed, uint offset, uint shift, SPACE float *states
) {
    local int frames[MOST_SLOTS], busy;
    local uint passes[MOST_SLOTS], findings[MOST_SLOTS];
    uint item = get_local_id(0), slot = item & ((1 << shift) - 1);
    uint place = item >> shift, team = get_local_size(0) >> shift, bits = link->k + link->checks;
    SPACE float *state = states + slot;
#if IN_GLOBAL
    state += get_group_id(0) * ((link->edges + link->variables + bits) << shift);
#endif
    if (item == 0) busy = 1 << shift;
    if (place == 0) frames[slot] = WAITING;
    barrier(FENCES);

    while (true) {
        if (place == 0) {  // One work-item keeps each slot's books.
            int frame = frames[slot];
            if (frame >= 0 && (++passes[slot] == link->iterations || !findings[slot])) {
                if (findings[slot] & WRONG)
                    atomic_or(failed + (offset + frame) / 32, 1u << ((offset + frame) % 32));
                frame = WAITING;
            }
            if (frame == WAITING) {
                uint next = atomic_inc(taken);
                frames[slot] = next < count ? (int)next : IDLE;
                passes[slot] = 0;
                if (next >= count) atomic_dec(&busy);
            }
            findings[slot] = 0;
        }
        barrier(FENCES);
        if (busy == 0) break;

        if (frames[slot] >= 0 && passes[slot] == 0) {
            uint frame = frames[slot];
            for (uint bit = place; bit < bits; bit += team) {
                CHANNEL(bit) = link->axes
                    ? received_value(link, drawn + frame * link->coded, bit)
                    : flipped_value(link, levels, drawn + frame * flip_words(link), bit);
                if (bit < link->variables) BELIEF(bit) = CHANNEL(bit);
            }
        }
        barrier(FENCES);

        uint turn = 0;
        do {  // Under flooding all checks are one layer.
            uint start = link->rows[turn] * link->layer;
            uint end = frames[slot] >= 0 ? min(start + link->layer, link->checks) : 0;
            for (uint check = start + place; check < end; check += team)
                NAMED(update_check)(
                    link, checks, check_variables, state, shift, check, passes[slot] == 0
                );
            barrier(FENCES);
        } while (++turn * link->layer < link->checks);

        if (frames[slot] >= 0) {
            uint found = 0, judged = passes[slot] + 1 == link->iterations ? link->k : 0;
            for (uint variable = place; variable < link->variables; variable += team) {
                float belief = NAMED(update_variable)(
                    link, variables, variable_edges, state, shift, variable
                );
                if (!(belief > link->settled)) found |= UNSETTLED;
                if (variable < judged && is_wrong(link, belief, first + frames[slot], variable))
                    found |= WRONG;
            }
            if (found) atomic_or(findings + slot, found);
        }
        barrier(FENCES);
    }
}
