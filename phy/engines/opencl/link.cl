// What the kernels know of a link. The host fills these fields by name, so keep one to a line.
// Bits are numbered without fillers: information bits, core parity, then the leaves.

// Every operation is rounded as written, as in the fast engine, so both count the same errors.
#pragma OPENCL FP_CONTRACT OFF

#if defined(POCL_DEVICE_ADDRESS_BITS)  // PoCL makes a slow call of each of these.
#undef fma
#undef fmin
#undef fmax
#undef fabs
#define fma __builtin_fmaf
#define fmin __builtin_fminf
#define fmax __builtin_fmaxf
#define fabs __builtin_fabsf
#endif

typedef struct {
    uint k;
    uint z;           // the lifting size; a node's edges lie this far apart
    uint variables;   // bits with a belief
    uint checks;      // those from 4z on have a leaf
    uint layer;       // checks that may be updated at once
    uint rows[46];    // the order of the layers
    uint edges;       // room for messages
    uint coded;       // bits sent
    uint distinct;    // after so many, they repeat
    uint iterations;
    uint hold;        // whether a saturated belief votes in full, as under fixed-point-hold
    float steps;      // in an LLR of 1; above 1 only for the fixed-point decoder
    float correction;
    float certain;    // the vote that stands in for a core check's leaf
    float settled;    // beliefs above this end a frame early
    float tie_low;    // beliefs from here
    float tie_high;   // to here are ties
    uint key_low;     // of SplitMix64
    uint key_high;
    // A binary channel:
    uint p_low;       // p times 2^64
    uint p_high;
    uint copies;      // the most of any bit
    // A radio link (see _axes.py):
    uint axes;        // 0 on a binary channel
    uint counter_bits;  // 2^this work-items draw a frame
    uint symbols;
    uint bits;
    uint fades;
    uint coherence;
    float unit;
    float direct;
    float scattered;
    uint threefry[5];
} Link;

// a, negated if the highest bit of `sign` is set.
float times_sign(float a, uint sign) { return as_float(as_uint(a) ^ (sign & 0x80000000u)); }

float clipped(float value, float low, float high) { return fmax(fmin(value, high), low); }
