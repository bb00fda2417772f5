// The fixed parts of every C routine. They need no headers and no C library.
import { POWERS } from '../ir/node';
import { ARGUMENTS_AT, FIRST_FREE, MAX_OUTSIDE } from '../layout';

/** How many doubles the processor's vectors hold. */
export type Width = 2 | 4 | 8;

/**
 * The types and helpers that printed arithmetic uses. V is a vector of W doubles, and U holds its bits. A number that
 * all particles share is a plain double. Compilers do not vectorise roots, roundings and extremes by themselves, so on x86 those
 * are named as instructions.
 */
export const prelude = (width: Width): string => `#define W ${width}
typedef unsigned long long u64;
typedef double V __attribute__((vector_size(8 * W), aligned(8), may_alias));
typedef u64 U __attribute__((vector_size(8 * W), aligned(8), may_alias));
#define INLINE static inline __attribute__((always_inline, unused))
#define AT(place) (*(V *)(m + place))
#define COLUMN(k, place) (*(V *)(c->columns[k] + place))
#define EACH(k) _Pragma("GCC unroll 8") for (int k = 0; k < W; k++)
#define SELDOM(test) __builtin_expect(!!(test), 0)
INLINE u64 bits(double x) { union { double x; u64 bits; } both = {.x = x}; return both.bits; }
INLINE double number(u64 bits) { union { double x; u64 bits; } both = {.bits = bits}; return both.x; }
INLINE V all(double x) { return (V){${new Array(width).fill('x').join(', ')}}; }
INLINE u64 below(u64 index, u64 length) { return index < length ? index : 0; }

#if defined __x86_64__ && W == 8 && defined __AVX512F__
#define UNARY(name, code, builtin) INLINE V name(V x) { V y; __asm__(code " %1, %0" : "=v"(y) : "v"(x)); return y; }
#define ROUND "vrndscalepd"
#define EXTREME(name, code, test) INLINE V name(V a, V b) { V y; __asm__(code " %1, %2, %0" : "=v"(y) : "v"(a), "v"(b)); return y; }
INLINE int any(V x) { unsigned char k; __asm__("vptestmq %1, %1, %0" : "=k"(k) : "v"(x)); return k != 0; }
#elif defined __x86_64__ && W < 8 && defined __AVX__
#define UNARY(name, code, builtin) INLINE V name(V x) { V y; __asm__(code " %1, %0" : "=x"(y) : "x"(x)); return y; }
#define ROUND "vroundpd"
#define EXTREME(name, code, test) INLINE V name(V a, V b) { V y; __asm__(code " %1, %2, %0" : "=x"(y) : "x"(a), "x"(b)); return y; }
INLINE int any(V x) { int signs; __asm__("vmovmskpd %1, %0" : "=r"(signs) : "x"(x)); return signs != 0; }
#else
#define UNARY(name, code, builtin) INLINE V name(V x) { EACH(k) x[k] = builtin(x[k]); return x; }
#define EXTREME(name, code, test) INLINE V name(V a, V b) { U is = (U)(test); return (V)((is & (U)b) | (~is & (U)a)); }
INLINE int any(V x) { u64 set = 0; EACH(k) set |= ((U)x)[k]; return set != 0; }
#endif
EXTREME(vlesser, "vminpd", b < a)
EXTREME(vgreater, "vmaxpd", a < b)
INLINE double lesser(double a, double b) { return b < a ? b : a; }
INLINE double greater(double a, double b) { return a < b ? b : a; }
UNARY(vsqrt, "vsqrtpd", __builtin_sqrt)
UNARY(vfloor, ROUND " $9,", __builtin_floor)
UNARY(vceil, ROUND " $10,", __builtin_ceil)
UNARY(vtrunc, ROUND " $11,", __builtin_trunc)

/* Each particle reads m[start + step * index + its lane * across], where the index is in the low bits. */
INLINE V gather(const double *m, u64 start, u64 step, u64 across, V index, u64 length) {
  V x = {0};
  EACH(k) x[k] = m[start + step * below((unsigned)((U)index)[k], length) + across * k];
  return x;
}

INLINE V powersAt(const double *m, V index) {
#if defined __x86_64__ && W == 8 && defined __AVX512F__
  __asm__("vpermi2pd %2, %1, %0" : "+v"(index) : "v"(AT(0)), "v"(AT(8)));
#else
  EACH(k) index[k] = m[((U)index)[k] % ${POWERS}];
#endif
  return index;
}

/* Node-API is a stable interface, and the running program supplies these. */
typedef void *P;
typedef __SIZE_TYPE__ size_t;
int napi_get_cb_info(P env, P info, size_t *count, P *arguments, P *self, P *data);
int napi_get_typedarray_info(P env, P array, int *type, size_t *length, P *data, P *buffer, size_t *offset);
int napi_call_function(P env, P self, P function, size_t count, const P *arguments, P *result);
int napi_open_handle_scope(P env, P *scope);
int napi_close_handle_scope(P env, P scope);
int napi_create_int32(P env, int value, P *result);
int napi_create_function(P env, const char *name, size_t length, P (*call)(P, P), P data, P *result);
int napi_set_named_property(P env, P object, const char *name, P value);
int napi_throw_type_error(P env, const char *code, const char *message);

typedef struct {
  P env, host;
  /* A column lies in the memory, unless it is one of those outside. */
  double *memory, **columns, **outside;
  u64 length, frame, at, end, stride, work, rows, fixed, given;
  /* For uniform draws and for normal ones, how many are unused. */
  u64 drawsLeft[2];
} Call;

static int readMemory(Call *c, P array);

/* Asks JavaScript for something. It answers with the memory, which may have grown. Returns 0 if it threw. */
static __attribute__((cold, noinline, unused)) int ask(Call *c, int request, int which) {
  P scope, arguments[2], array;
  if (napi_open_handle_scope(c->env, &scope)) return 0;
  int isDone = !napi_create_int32(c->env, request, arguments) && !napi_create_int32(c->env, which, arguments + 1)
    && !napi_call_function(c->env, c->host, c->host, 2, arguments, &array) && readMemory(c, array);
  napi_close_handle_scope(c->env, scope);
  return isDone;
}
`;

/** What a routine needs of the memory, in doubles. */
interface Needs {
  readonly scalars: number;
  readonly columns: number;
  readonly group: number;
  readonly tableLength: number;
  readonly rowLength: number;
}

/**
 * Exports `run(memory, host, ...outside)`, which makes the passes. A bad address would end the whole process, so `enter` checks at
 * each call that all fixed places lie in the memory, and the passes clamp every index that they work out.
 */
export const entry = (passes: number, needs: Needs): string => `
static int arrange(Call *c) {
  for (int k = 0; k < ${needs.columns}; k++) c->columns[k] = c->outside[k] ? c->outside[k] : c->memory + c->at + k * c->stride;
  if (c->length < c->work + ${needs.tableLength} + ${needs.rowLength}) return 0;
  c->rows = ${needs.rowLength > 0 ? `(c->length - c->work - ${needs.tableLength}) / ${needs.rowLength}` : 0};
  return 1;
}

static double *doublesOf(Call *c, P array, u64 least, size_t *length) {
  int type;
  P data;
  return napi_get_typedarray_info(c->env, array, &type, length, &data, 0, 0) || type != 8 || *length < least ? 0 : data;
}

/* The memory may have moved and grown since the last time, but it must not have shrunk. */
static int readMemory(Call *c, P array) {
  size_t length;
  double *memory = doublesOf(c, array, c->length, &length);
  if (!memory) return 0;
  if (memory == c->memory && length == c->length) return 1;
  c->memory = memory, c->length = length;
  return arrange(c);
}

static int enter(Call *c, P array, const P *outside, size_t count) {
  size_t length;
  const double *given = c->memory = doublesOf(c, array, ${FIRST_FREE}, &length);
  if (!given) return 0;
  c->length = length, given += ${ARGUMENTS_AT};
  u64 *arguments[] = {&c->frame, &c->at, &c->end, &c->stride, &c->work, &c->fixed, &c->given};
  for (int k = 0; k < 7; k++, given++) {
    if (!(*given >= 0 && *given < c->length)) return 0;
    *arguments[k] = (unsigned)*given;
  }
  u64 filled = (c->end - c->at + ${needs.group - 1}) / ${needs.group} * ${needs.group};
  if (c->at >= c->end || filled > c->stride || c->at + ${needs.columns} * c->stride > c->length) return 0;
  for (size_t k = 0; k < count; k++, given++)
    if (!(*given >= 0 && *given < ${needs.columns} && (c->outside[(int)*given] = doublesOf(c, outside[k], filled, &length)))) return 0;
  return c->frame + ${needs.scalars} <= c->length && arrange(c);
}

static P run(P env, P info) {
  P arguments[2 + ${MAX_OUTSIDE}], result;
  size_t count = 2 + ${MAX_OUTSIDE};
  double *columns[${needs.columns} + 1], *outside[${needs.columns} + 1];
  for (int k = 0; k < ${needs.columns}; k++) outside[k] = 0;
  Call c = {.env = env, .columns = columns, .outside = outside};
  if (napi_get_cb_info(env, info, &count, arguments, 0, 0)) return 0;
  c.host = arguments[1];
  int status = count >= 2 && count <= 2 + ${MAX_OUTSIDE} && enter(&c, arguments[0], arguments + 2, count - 2) ? 0 : -1;
${Array.from({ length: passes }, (_, k) => `  if (status >= 0) status |= pass${k}(&c);`).join('\n')}
  /* If the host threw, its error stands. */
  if (status < 0) return napi_throw_type_error(env, 0, "The memory does not fit this routine."), (P)0;
  return napi_create_int32(env, status, &result) ? 0 : result;
}

/* This name, and having no variables outside functions, let every thread load the same file. */
__attribute__((visibility("default"))) P napi_register_module_v1(P env, P exports) {
  P function;
  if (!napi_create_function(env, 0, 0, run, 0, &function)) napi_set_named_property(env, exports, "run", function);
  return exports;
}
`;
