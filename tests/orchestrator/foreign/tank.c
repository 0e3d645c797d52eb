/* A mixed tank of FMI 2.0 that counts days, and whose outflow is negative: dc/dt = Q / V (c_in - c).
 * Of the other types: `count` tanks' volume, a `bypassed` one, a `size` that divides the volume, and a `label`. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2FunctionTypes.h"

enum { N = 13, IN = 0, OUT = N, DER = 2 * N, Q_IN = 3 * N, Q_OUT, VOLUME, T, T_SEEN, REALS };
enum { COUNT, BYPASSED, SIZE, LETTERS, LEVEL, TWICE_LEVEL, WHOLES };
typedef struct { double v[REALS]; int whole[WHOLES]; } Tank;
#define V (t->v)
#define W (t->whole)
#define EACH(n) for (size_t i = 0; i < n; i++)

static double rate(Tank *t) { return V[Q_IN] * W[SIZE] / (V[VOLUME] * W[COUNT]); }

Tank *fmi2Instantiate(void) {
    Tank *t = calloc(1, sizeof *t);
    V[VOLUME] = 10000, W[COUNT] = W[SIZE] = 1;
    return t;
}
void fmi2FreeInstance(Tank *t) { free(t); }
int fmi2SetReal(Tank *t, const unsigned at[], size_t n, const double values[]) {
    EACH(n) V[at[i]] = values[i];
    return fmi2OK;
}
int fmi2GetReal(Tank *t, const unsigned at[], size_t n, double values[]) {
    V[Q_OUT] = -V[Q_IN], V[T_SEEN] = V[T];
    EACH(n) values[i] = V[W[BYPASSED] && at[i] >= OUT && at[i] < DER ? at[i] - OUT : at[i]];
    return fmi2OK;
}
int fmi2SetInteger(Tank *t, const unsigned at[], size_t n, const int values[]) {
    EACH(n) W[at[i]] = values[i];
    return fmi2OK;
}
int fmi2GetInteger(Tank *t, const unsigned at[], size_t n, int values[]) {
    W[TWICE_LEVEL] = 2 * W[LEVEL];
    EACH(n) values[i] = W[at[i]];
    return fmi2OK;
}
int fmi2SetBoolean(Tank *t, const unsigned at[], size_t n, const int values[]) { return fmi2SetInteger(t, at, n, values); }
int fmi2GetBoolean(Tank *t, const unsigned at[], size_t n, int values[]) { return fmi2GetInteger(t, at, n, values); }
int fmi2SetString(Tank *t, const unsigned at[], size_t n, const char *values[]) { return W[LETTERS] = strlen(*values), fmi2OK; }

int fmi2GetFMUstate(Tank *t, Tank **state) { return *state = t, fmi2OK; }
int fmi2SetFMUstate(Tank *t, Tank *state) { return fmi2OK; }
int fmi2SerializedFMUstateSize(Tank *t, Tank *state, size_t *size) { return *size = sizeof *t, fmi2OK; }
int fmi2SerializeFMUstate(Tank *t, Tank *state, char bytes[], size_t size) { return memcpy(bytes, t, size), fmi2OK; }
int fmi2DeSerializeFMUstate(Tank *t, const char bytes[], size_t size, Tank **state) { return *state = memcpy(t, bytes, size), fmi2OK; }

#ifdef CoSimulation
int fmi2DoStep(Tank *t, double time, double days) {
    EACH(N) V[OUT + i] -= (V[IN + i] - V[OUT + i]) * expm1(-rate(t) * days);
    return fmi2OK;
}
#else
int fmi2NewDiscreteStates(Tank *t, fmi2EventInfo *info) { return *info = (fmi2EventInfo){0}, fmi2OK; }
int fmi2CompletedIntegratorStep(Tank *t, int no_rollback, int *event, int *end) { return *event = *end = 0; }
int fmi2GetContinuousStates(Tank *t, double x[], size_t n) { return memcpy(x, V + OUT, n * sizeof *x), fmi2OK; }
int fmi2SetContinuousStates(Tank *t, const double x[], size_t n) { return memcpy(V + OUT, x, n * sizeof *x), fmi2OK; }
int fmi2GetNominalsOfContinuousStates(Tank *t, double x[], size_t n) {
    EACH(n) x[i] = 1;
    return fmi2OK;
}
int fmi2GetDerivatives(Tank *t, double dx[], size_t n) {
    EACH(n) dx[i] = rate(t) * (V[IN + i] - V[OUT + i]);
    return fmi2OK;
}
#endif
