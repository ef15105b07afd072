// exp, log and the Gaussian of _functions.py, whose coefficients the host defines.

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
    float depth = sqrt(fmax(-own_log(tail * (2.0f - tail)), 0.0f));
    return times_sign(POLYNOMIAL(GAUSSIAN, depth - 2.3f) * (1.0f - tail), word);
}
