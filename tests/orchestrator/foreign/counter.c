/* A controller of FMI 2.0, as another tool might write it: dx/dt = u. `resets` counts how often x has been set back from
 * `top` to 0, and `ticks` the time events, one every `period`. Each `fault` is one that real FMUs have. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "fmi2FunctionTypes.h"

enum { X, DER_X, U, TOP, PERIOD, FAULT, RESETS, TICKS, TIME, STEPS, COUNT };
enum { NONE, NO_NEGATIVE_TIME, ONLY_ONCE, SLOW, HANGS, STATELESS, FAILS, ENDS, CHATTERS };
typedef struct { double v[COUNT], size; int continuous; } Counter;
#define V (c->v)

static int instances;

Counter *fmi2Instantiate(void) {
    Counter *c = calloc(1, sizeof *c);
    V[U] = 1, V[TOP] = V[PERIOD] = 1e30;
    instances++;
    return c;
}
void fmi2FreeInstance(Counter *c) { free(c); }
int fmi2SetupExperiment(Counter *c, int has_tolerance, double tolerance, double start) {
    V[TIME] = start;
    return (V[FAULT] == NO_NEGATIVE_TIME && start < 0) || (V[FAULT] == ONLY_ONCE && instances > 1) ? fmi2Error : fmi2OK;
}
int fmi2GetReal(Counter *c, const unsigned references[], size_t count, double values[]) {
    if (V[FAULT] == STATELESS) V[X] = V[TIME] * V[TIME];
    for (size_t i = 0; i < count; i++) values[i] = V[references[i]];
    return fmi2OK;
}
int fmi2SetReal(Counter *c, const unsigned references[], size_t count, const double values[]) {
    for (size_t i = 0; i < count; i++) V[references[i]] = values[i];
    return c->continuous ? fmi2Error : fmi2OK;
}

/* It cannot vary its step, even by a bit. */
int fmi2DoStep(Counter *c, double time, double size) {
    if (c->size && size != c->size) return fmi2Error;
    if (V[FAULT] == SLOW || V[FAULT] == HANGS) {
        if (!V[STEPS]) puts("stepping"), fflush(stdout);
        do usleep(50000);
        while (V[FAULT] == HANGS);
    }
    c->size = size;
    V[X] += size * V[U], V[TIME] = time + size, V[STEPS]++;
    return fmi2OK;
}

int fmi2SetTime(Counter *c, double time) { return V[TIME] = time, fmi2OK; }
int fmi2EnterEventMode(Counter *c) { return c->continuous = 0, fmi2OK; }
int fmi2EnterContinuousTimeMode(Counter *c) { return c->continuous++ ? fmi2Error : fmi2OK; }
int fmi2NewDiscreteStates(Counter *c, fmi2EventInfo *info) {
    const int full = V[X] >= V[TOP];
    if (full) V[X] = 0, V[RESETS]++;
    if (V[TIME] >= (V[TICKS] + 1) * V[PERIOD]) V[TICKS]++;
    *info = (fmi2EventInfo){full || V[FAULT] == CHATTERS, 0, 0, full, 1, (V[TICKS] + 1) * V[PERIOD]};
    return c->continuous ? fmi2Error : fmi2OK;
}
int fmi2CompletedIntegratorStep(Counter *c, int no_rollback, int *event, int *end) {
    return *event = 0, *end = V[FAULT] == ENDS && V[TIME] > 1000, fmi2OK;
}
int fmi2GetContinuousStates(Counter *c, double x[], size_t n) { return n ? x[0] = V[X], fmi2OK : fmi2Error; }
int fmi2SetContinuousStates(Counter *c, const double x[], size_t n) { return n ? V[X] = x[0], fmi2OK : fmi2Error; }
int fmi2GetNominalsOfContinuousStates(Counter *c, double x[], size_t n) { return n ? x[0] = 1, fmi2OK : fmi2Error; }
int fmi2GetEventIndicators(Counter *c, double z[], size_t n) { return z[0] = V[X] - V[TOP], fmi2OK; }
int fmi2GetDerivatives(Counter *c, double dx[], size_t n) {
    return dx[0] = V[U], V[FAULT] == FAILS && V[TIME] > 1000 ? fmi2Error : fmi2OK;
}
