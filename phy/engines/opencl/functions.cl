// Division, and the exp, log and Gaussian of _functions.py, whose coefficients the host defines.
//
// OpenCL rounds sums, products and fma to nearest. It lets a quotient be 2.5 ulp off and a root
// 3 ulp, and lets denormals be flushed to zero. Roots only scale noise and fades, so that is
// harmless there. Quotients decide ties and certainties, so all of them go through `quotient`.

// The tests define these as the worst that a device may do.
#ifndef DEVICE_DIVIDE
#define DEVICE_DIVIDE(a, b) ((a) / (b))
#define DEVICE_ROOT(x) sqrt(x)
#endif

// Where the device is inexact, the remainder, which fma gives, corrects it: x/x is then 1 again.
float quotient(float a, float b) {
    float rough = DEVICE_DIVIDE(a, b);
#if defined(EXACT_DIVISION)
    return rough;
#else
    float corrected = rough + DEVICE_DIVIDE(fma(-rough, b, a), b);
    return fabs(corrected) < INFINITY ? corrected : rough;  // An overflow has no remainder.
#endif
}

float polynomial(constant float *coefficients, int count, float x) {
    float value = coefficients[0];
    for (int i = 1; i < count; i++) value = fma(value, x, coefficients[i]);
    return value;
}

#define POLYNOMIAL(coefficients, x) polynomial(coefficients, sizeof(coefficients) / 4, x)

float own_exp(float x) {
    float shifted = fma(x, LOG2E, ROUNDER);
    float rest = fma(shifted - ROUNDER, -LN2, x);
    float near_one = fma(POLYNOMIAL(EXP, rest), rest, 1.0f);
    return as_float(as_uint(near_one) + (as_uint(shifted) << 23));
}

float own_log(float x) {
    uint bits = as_uint(x) + (as_uint(1.0f) - ROOT_HALF);
    float rest = as_float((bits & 0x7FFFFFu) + ROOT_HALF) - 1.0f;
    return fma((float)((int)(bits >> 23) - 127), LN2, POLYNOMIAL(LOG, rest) * rest);
}

float gaussian(uint word) {
    float tail = fma((float)(int)(word & 0x7FFFFFFFu), 0x1p-31f, 0x1p-32f);
    float depth = DEVICE_ROOT(fmax(-own_log(tail * (2.0f - tail)), 0.0f));
    return times_sign(POLYNOMIAL(GAUSSIAN, depth - 2.3f) * (1.0f - tail), word);
}
