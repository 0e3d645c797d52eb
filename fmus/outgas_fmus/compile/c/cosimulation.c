/* Stepping: FMI 2.0 Co-Simulation, and a call that takes many steps at once. */
#include <math.h>

#include "instance.h"

static fmi2Status step(Instance *m, double size, int take_means) {
    if (!og_advance(&m->s, m->time / DAY, size / DAY)) return og_fail(m, NULL);
    m->clock = m->time += size;
    m->stepped = 1;
    m->fresh = 0;
    return take_means && !og_take_means(&m->s, m->time / DAY) ? og_fail(m, NULL) : fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real size, fmi2Boolean no_rollback) {
    ENTER(STEPPING);
    if (!(size > 0 && isfinite(size))) return og_fail(m, "the step size must be above zero, not %g s", size);
    const double slack = 1e-6 * size + 1e-12 * fabs(m->time);
    if (!(fabs(time - m->time) <= slack))
        return og_fail(m, "the step starts at %.16g s, but the last one ended at %.16g s", time, m->time);
    if (time + size > m->stop + slack)
        return og_fail(m, "the step ends at %.16g s, after the stop time of %.16g s", time + size, m->stop);
    m->time = time;
    return step(m, size, 1);
}

/* For each interval: writes a row of `given`, unchecked, and steps. Where `ends` is set, takes the means since the last
 * such interval and appends a row to `results`. Returns the number of rows appended; all of them unless it failed. */
FMI2_Export size_t outgas_run(fmi2Component c, size_t intervals, const double sizes[], const unsigned char ends[],
                              const fmi2ValueReference set[], size_t set_count, const double given[],
                              const fmi2ValueReference get[], size_t get_count, double results[]) {
    Instance *m = c;
    size_t rows = 0;
    if (!og_allowed(m, __func__, STEPPING)) return 0;
    for (size_t i = 0; i < intervals; i++) {
        for (size_t j = 0; j < set_count; j++) m->s.v[set[j]] = given[i * set_count + j];
        if (step(m, sizes[i], ends[i]) != fmi2OK) break;
        if (ends[i] && fmi2GetReal(m, get, get_count, results + rows * get_count) == fmi2OK) rows++;
    }
    return rows;
}

/* Rosenbrock steps tried so far: the measure of effort. */
FMI2_Export double outgas_attempts(fmi2Component c) { return ((Instance *)c)->s.attempts; }

/* Steps are never asynchronous and never discarded, so there is little status to give. */
fmi2Status fmi2CancelStep(fmi2Component c) {
    ENTER(0);
    return fmi2Error;
}
fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    ENTER(READABLE);
    if (kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = m->time;
    return fmi2OK;
}
fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    ENTER(READABLE);
    if (kind != fmi2Terminated) return fmi2Discard;
    *value = m->mode == FAILED;
    return fmi2OK;
}
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) { return fmi2Discard; }
fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) { return fmi2Discard; }
