/* The integer routines of libgcc, for a compiler that has none for its target. src/compiler/libraries.ts builds this
 * with that compiler, as C or as C++. A `wide` integer has two words. */
#ifdef __cplusplus
extern "C" {
#endif

typedef unsigned long word;
#ifdef __SIZEOF_INT128__
__extension__ typedef __int128 wide;
__extension__ typedef unsigned __int128 uwide;
#define NAMED(before, after) __##before##ti##after
#else
typedef long long wide;
typedef unsigned long long uwide;
#define NAMED(before, after) __##before##di##after
#endif
#define ROUTINE(type, before, after) __attribute__((weak)) type NAMED(before, after)

enum { WORD_BITS = 8 * sizeof(word) };

static uwide divide(uwide a, uwide b, uwide *rest) {
  uwide high = 0;
  int i;
  if (!((a | b) >> WORD_BITS) && b) return *rest = (word)a % (word)b, (word)a / (word)b;
  for (i = 0; i < 2 * WORD_BITS; i++) {
    int carries = (wide)high < 0;
    high = high << 1 | ((wide)a < 0), a <<= 1;
    if (carries || high >= b) high -= b, a |= 1;
  }
  return *rest = high, a;
}

static uwide size_of(wide a) { return a < 0 ? -(uwide)a : (uwide)a; }

/* A shift by a constant needs no routine. */
ROUTINE(uwide, ashl, 3)(uwide a, int by) { while (by-- > 0) a <<= 1; return a; }
ROUTINE(uwide, lshr, 3)(uwide a, int by) { while (by-- > 0) a >>= 1; return a; }
ROUTINE(wide, ashr, 3)(wide a, int by) { while (by-- > 0) a >>= 1; return a; }
ROUTINE(uwide, udivmod, 4)(uwide a, uwide b, uwide *rest) { uwide own; return divide(a, b, rest ? rest : &own); }
ROUTINE(uwide, udiv, 3)(uwide a, uwide b) { uwide rest; return divide(a, b, &rest); }
ROUTINE(uwide, umod, 3)(uwide a, uwide b) { uwide rest; return divide(a, b, &rest), rest; }

ROUTINE(wide, divmod, 4)(wide a, wide b, wide *rest) {
  uwide own, quotient = divide(size_of(a), size_of(b), &own);
  *rest = a < 0 ? -own : own;
  return (a < 0) != (b < 0) ? -quotient : quotient;
}

ROUTINE(wide, div, 3)(wide a, wide b) { wide rest; return NAMED(divmod, 4)(a, b, &rest); }
ROUTINE(wide, mod, 3)(wide a, wide b) { wide rest; return NAMED(divmod, 4)(a, b, &rest), rest; }

/* The bits that are shifted out leave their trace in the lowest, so that the one conversion rounds as it should. */
#define CONVERSIONS(type, mode) \
  ROUTINE(type, floatun, mode)(uwide a) { \
    type scale = 1; \
    for (; a >> (sizeof(type) > sizeof(word) ? 55 : WORD_BITS); scale *= 2) a = a >> 1 | (a & 1); \
    return ((type)(word)(a >> WORD_BITS) * 4294967296.0f + (type)(word)a) * scale; \
  } \
  ROUTINE(type, float, mode)(wide a) { return a < 0 ? -NAMED(floatun, mode)(size_of(a)) : NAMED(floatun, mode)(a); } \
  ROUTINE(uwide, fixuns##mode, )(type x) { \
    type unit = (type)((word)1 << (WORD_BITS - 1)) * 2; \
    word high = (word)(x / unit); \
    return (uwide)high << WORD_BITS | (word)(x - high * unit); \
  } \
  ROUTINE(wide, fix##mode, )(type x) { return x < 0 ? -NAMED(fixuns##mode, )(-x) : NAMED(fixuns##mode, )(x); }

CONVERSIONS(float, sf)
CONVERSIONS(double, df)

#ifdef __cplusplus
}
#endif
