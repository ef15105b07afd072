// The check-node rules of fast/_rules.py, step for step. Beliefs are about a bit being *right*.
//
// A variable holds a belief; a check combines votes and stores a message per edge. A variable takes
// in its messages through a Sum, which `total` turns back into a belief after every GROUP of them.

#if defined(SUM_PRODUCT)

// A belief is a likelihood ratio. Votes and messages are tanh(LLR/2), so a check multiplies, and a
// message m stands for the ratio (1 + m)/(1 - m).

#define NO_VOTE 1.0f  // It changes none that it is combined with.
typedef struct { float favour, against; } Sum;

float bounded(float ratio) { return clipped(ratio, RATIO_FLOOR, RATIO_LIMIT); }

// Exact division never leaves [-1, 1]. One ulp beyond it, a message would stand for a negative
// ratio, and a belief that is certainly right would become certainly wrong.
float tanh_of(float favour, float against) {
    return clipped(quotient(favour - against, favour + against), -1.0f, 1.0f);
}

float belief_of(float llr) { return own_exp(llr); }

float vote_of(float llr) { return SHRINK * tanh_of(own_exp(llr), 1.0f); }

float vote(float belief, float message) {
    return tanh_of(fma(-belief, message, belief), 1.0f + message);
}

float combine(float a, float b) { return a * b; }

float message_of(float vote, float correction) { return vote; }

float replace(float belief, float old, float fresh) {
    return bounded(belief * quotient((1.0f - old) * (1.0f + fresh), (1.0f + old) * (1.0f - fresh)));
}

Sum sum_of(float belief) { return (Sum){belief, 1.0f}; }

Sum add(Sum sum, float message) {
    return (Sum){fma(sum.favour, message, sum.favour), fma(-sum.against, message, sum.against)};
}

// A side that underflows, or is flushed, gives 0, infinity or NaN. `bounded` makes each a limit.
float total(Sum sum) { return bounded(quotient(sum.favour, sum.against)); }

#elif defined(FIXED_POINT)

// The decoder of fixed/_kernel.py. Its bytes are held as floats: whole numbers this small are added
// and compared exactly on every device. LLRs arrive here in steps already.

#define NO_VOTE INFINITY

float saturated(float value) { return clipped(value, -MOST_BELIEF, MOST_BELIEF); }

float belief_of(float steps) { return clipped(rint(steps), -MOST_CHANNEL, MOST_CHANNEL); }

float vote_of(float steps) { return belief_of(steps); }

float vote(float belief, float message) { return saturated(belief - message); }

float combine(float a, float b) {
    return times_sign(fmin(fabs(a), fabs(b)), as_uint(a) ^ as_uint(b));
}

float message_of(float vote, float offset) {
    return clipped(vote - clipped(vote, -offset, offset), -MOST_MESSAGE, MOST_MESSAGE);
}

#else

// Min-sum. Beliefs, votes and messages are all LLRs.

#define NO_VOTE INFINITY
typedef float Sum;

float belief_of(float llr) { return llr; }

float vote_of(float llr) { return llr; }

float vote(float belief, float message) { return belief - message; }

float combine(float a, float b) {
    return times_sign(fmin(fabs(a), fabs(b)), as_uint(a) ^ as_uint(b));
}

float message_of(float vote, float correction) {
#if defined(OFFSET_MIN_SUM)
    return vote - clipped(vote, -correction, correction);
#elif defined(NORMALIZED_MIN_SUM)
    return vote * correction;
#else
    return vote;
#endif
}

float replace(float belief, float old, float fresh) { return belief - old + fresh; }

Sum sum_of(float belief) { return belief; }

Sum add(Sum sum, float message) { return sum + message; }

float total(Sum sum) { return sum; }

#endif
