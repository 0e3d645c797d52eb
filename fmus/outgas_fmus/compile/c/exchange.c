/* FMI 2.0 Model Exchange: the importer integrates. A model's switches are its time events. */
#include <math.h>
#include <string.h>

#include "instance.h"

#define STATE_BYTES ((size_t)og_sizes.states * sizeof(double))
#define EXPECT_STATES(count) \
    if (count != (size_t)og_sizes.states) return og_fail(m, "%s: there are %d states", __func__, og_sizes.states)

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    ENTER(EVENT | CONTINUOUS);
    m->mode = EVENT;
    m->clock = m->time;
    m->fresh = 0;
    return fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    ENTER(EVENT);
    const double next_switch = og_evaluate(&m->s, m->clock / DAY) * DAY;
    m->fresh = 0;
    memset(info, 0, sizeof *info);
    info->nextEventTimeDefined = isfinite(next_switch) != 0;
    info->nextEventTime = info->nextEventTimeDefined ? next_switch : 0;
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    ENTER(EVENT);
    m->mode = CONTINUOUS;
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *event, fmi2Boolean *end) {
    ENTER(CONTINUOUS);
    *event = *end = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    ENTER(EVENT | CONTINUOUS);
    m->time = time;
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t count) {
    ENTER(EVENT | CONTINUOUS);
    EXPECT_STATES(count);
    if (count) memcpy(m->s.x, x, STATE_BYTES);
    m->fresh = 0;
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t count) {
    ENTER(READABLE);
    EXPECT_STATES(count);
    if (count) memcpy(x, m->s.x, STATE_BYTES);
    return fmi2OK;
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t count) {
    ENTER(READABLE);
    EXPECT_STATES(count);
    og_refresh(m);
    if (count) memcpy(derivatives, m->s.derivatives, STATE_BYTES);
    return fmi2OK;
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    ENTER(ANY_MODE);
    EXPECT_STATES(count);
    /* A huge trace only takes a state out of our own error control; it is no scale for another solver. */
    for (size_t i = 0; i < count; i++) nominals[i] = fmin(og_trace[i], fmax(fabs(m->s.x[i]), 1));
    return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    ENTER(READABLE);
    return count ? og_fail(m, "there are no event indicators") : fmi2OK;
}
