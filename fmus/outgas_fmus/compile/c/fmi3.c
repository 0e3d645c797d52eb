/* The functions of FMI 3.0, with the modes of its state machines. Leniencies are marked.
 * `time` and the string `failure` have the two value references after those of unit.h. */
#include <math.h>

#include "instance.h" /* first: it defines the function prefix */

#include "fmi3Functions.h"

#define TIME ((fmi3ValueReference)m->s.values)
#define FAILURE (TIME + 1)
#define SETTABLE (INSTANTIATED | INITIALISING | RUNNING)
#define IN_EXCHANGE(modes) (m->exchange ? (modes) : 0)
#define EXPECT_SCALARS \
    if (count != size) return og_fail(m, "%s: every variable is a scalar, so each takes one value", __func__)

void og_log(const Instance *m, int status, const char *message) {
    const char *category = status == OG_ERROR ? "logStatusError" : "logStatusDiscard";
    if (m->logger) ((fmi3LogMessageCallback)m->logger)(m->environment, (fmi3Status)status, category, message);
}

const char *fmi3GetVersion(void) { return fmi3Version; }

static fmi3Instance not_offered(fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger, const char *message) {
    if (logger) logger(environment, fmi3Error, "logStatusError", message);
    return NULL;
}
fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return og_instantiate(name, 1, token, (Callback)logger, environment);
}
fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         const fmi3ValueReference intermediate[], size_t count,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    if (event_mode) return not_offered(environment, logger, "this FMU has no Event Mode in Co-Simulation");
    return og_instantiate(name, 0, token, (Callback)logger, environment);
}
fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources,
                                               fmi3Boolean visible, fmi3Boolean logging,
                                               fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                               fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return not_offered(environment, logger, "this FMU has no Scheduled Execution");
}
void fmi3FreeInstance(fmi3Instance c) { og_free(c); }
fmi3Status fmi3Reset(fmi3Instance c) { return og_restart(c); }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count, const fmi3String categories[]) {
    ENTER(ANY_MODE);
    return fmi3OK;
}
fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    ENTER(INSTANTIATED);
    m->mode = INITIALISING;
    return og_set_up(m, has_tolerance, tolerance, start, has_stop, stop);
}
fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    ENTER(INITIALISING);
    return og_exit_initialisation(m);
}
fmi3Status fmi3Terminate(fmi3Instance c) {
    ENTER(RUNNING);
    m->mode = TERMINATED;
    return fmi3OK;
}

/* Variables */

/* Lenient: before initialisation, it also answers for a variable with no start value. */
fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference references[], size_t count, fmi3Float64 values[],
                          size_t size) {
    ENTER(ANY_MODE);
    EXPECT_SCALARS;
    int status = OG_OK;
    for (size_t i = 0; i < count && status == OG_OK; i++) {
        const unsigned reference = references[i];
        if (reference == TIME)
            values[i] = m->time;
        else
            status = og_get(m, &reference, 1, values + i);
    }
    return status;
}

/* Lenient: states can be set at an event too, as in FMI 2. */
fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference references[], size_t count,
                          const fmi3Float64 values[], size_t size) {
    ENTER(SETTABLE);
    EXPECT_SCALARS;
    for (size_t i = 0; i < count; i++)
        if (references[i] == TIME) return og_fail(m, "time moves only with fmi3SetTime and fmi3DoStep");
    const int kinds = m->mode == STEPPING     ? INPUT_VARIABLE | TUNABLE_PARAMETER
                      : m->mode == EVENT      ? INPUT_VARIABLE | TUNABLE_PARAMETER | STATE_VARIABLE
                      : m->mode == CONTINUOUS ? INPUT_VARIABLE | STATE_VARIABLE
                                              : ANY_KIND;
    return og_set(m, kinds, (const unsigned *)references, count, values);
}

fmi3Status fmi3GetString(fmi3Instance c, const fmi3ValueReference references[], size_t count, fmi3String values[],
                         size_t size) {
    ENTER(ANY_MODE);
    EXPECT_SCALARS;
    for (size_t i = 0; i < count; i++) {
        if (references[i] != FAILURE)
            return og_fail(m, "there is no string variable with value reference %u", (unsigned)references[i]);
        values[i] = m->s.message;
    }
    return fmi3OK;
}
fmi3Status fmi3SetString(fmi3Instance c, const fmi3ValueReference r[], size_t count, const fmi3String v[], size_t size) {
    NONE(SETTABLE, count, "strings that can be set");
}

#define NO_VARIABLES(Type)                                                                                          \
    fmi3Status fmi3Get##Type(fmi3Instance c, const fmi3ValueReference r[], size_t count, fmi3##Type v[], size_t n) { \
        NONE(ANY_MODE, count, #Type " variables");                                                                  \
    }                                                                                                               \
    fmi3Status fmi3Set##Type(fmi3Instance c, const fmi3ValueReference r[], size_t count, const fmi3##Type v[],      \
                             size_t n) {                                                                            \
        NONE(SETTABLE, count, #Type " variables");                                                                  \
    }
NO_VARIABLES(Float32)
NO_VARIABLES(Int8)
NO_VARIABLES(UInt8)
NO_VARIABLES(Int16)
NO_VARIABLES(UInt16)
NO_VARIABLES(Int32)
NO_VARIABLES(UInt32)
NO_VARIABLES(Int64)
NO_VARIABLES(UInt64)
NO_VARIABLES(Boolean)

fmi3Status fmi3GetBinary(fmi3Instance c, const fmi3ValueReference r[], size_t count, size_t sizes[], fmi3Binary v[],
                         size_t n) {
    NONE(ANY_MODE, count, "Binary variables");
}
fmi3Status fmi3SetBinary(fmi3Instance c, const fmi3ValueReference r[], size_t count, const size_t sizes[],
                         const fmi3Binary v[], size_t n) {
    NONE(SETTABLE, count, "Binary variables");
}

/* Saved states */

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    ENTER(ANY_MODE);
    return og_save(m, state);
}
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    ENTER(ANY_MODE);
    return og_restore(m, state);
}
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    ENTER(ANY_MODE);
    return og_forget(state);
}
fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    ENTER(ANY_MODE);
    *size = og_snapshot_bytes(m);
    return fmi3OK;
}
fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte serialised[], size_t size) {
    ENTER(ANY_MODE);
    return og_serialise(m, state, serialised, size);
}
fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte serialised[], size_t size, fmi3FMUState *state) {
    ENTER(ANY_MODE);
    return og_deserialise(m, serialised, size, state);
}

/* Model Exchange */

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    ENTER(CONTINUOUS);
    return og_enter_event(m);
}
/* There are no discrete states, so the standard has this ignored. */
fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) {
    ENTER(EVENT);
    return fmi3OK;
}
fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *end, fmi3Boolean *new_nominals,
                                    fmi3Boolean *new_states, fmi3Boolean *has_next_event, fmi3Float64 *next_event) {
    ENTER(EVENT);
    const int status = og_announce_switch(m);
    *again = *end = *new_nominals = *new_states = fmi3False;
    *has_next_event = isfinite(m->next_switch) != 0;
    *next_event = *has_next_event ? m->next_switch : 0;
    return status;
}
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    ENTER(EVENT);
    m->mode = CONTINUOUS;
    return fmi3OK;
}
fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event, fmi3Boolean *end) {
    ENTER(CONTINUOUS);
    int moved;
    const int status = og_complete_step(m, &moved);
    *event = moved;
    *end = fmi3False;
    return status;
}
/* These two are lenient at an event, where a solver that restarts may set its point again. */
fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) {
    ENTER(EVENT | CONTINUOUS);
    m->time = time;
    return fmi3OK;
}
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t count) {
    ENTER(EVENT | CONTINUOUS);
    return og_set_states(m, x, count);
}
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t count) {
    ENTER(IN_EXCHANGE(READABLE));
    return og_get_states(m, x, count);
}
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 derivatives[], size_t count) {
    ENTER(IN_EXCHANGE(READABLE));
    return og_get_derivatives(m, derivatives, count);
}
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    ENTER(IN_EXCHANGE(READABLE));
    return og_get_nominals(m, nominals, count);
}
fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    NONE(IN_EXCHANGE(READABLE), count, "event indicators");
}
/* These two are lenient: the numbers never change, so they are given in any mode. */
fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) {
    ENTER(IN_EXCHANGE(ANY_MODE));
    *count = (size_t)og_sizes.states;
    return fmi3OK;
}
fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) {
    ENTER(IN_EXCHANGE(ANY_MODE));
    *count = 0;
    return fmi3OK;
}

/* Co-Simulation */

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 size, fmi3Boolean no_rollback, fmi3Boolean *event,
                      fmi3Boolean *end, fmi3Boolean *early, fmi3Float64 *reached) {
    ENTER(STEPPING);
    const int status = og_step(m, time, size);
    *event = *end = *early = fmi3False;
    *reached = m->time;
    return status;
}

/* What the description does not offer. The standard still wants every function to be there. */

#define NOT_OFFERED(what) \
    { NONE(ANY_MODE & ~FAILED, 1, what); }
#define LIST fmi3Instance c, const fmi3ValueReference r[], size_t count

fmi3Status fmi3EnterStepMode(fmi3Instance c) NOT_OFFERED("events in Co-Simulation")
fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) NOT_OFFERED("structural parameters")
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) NOT_OFFERED("structural parameters")
fmi3Status fmi3GetOutputDerivatives(LIST, const fmi3Int32 orders[], fmi3Float64 v[], size_t n)
    NOT_OFFERED("output derivatives")
fmi3Status fmi3GetDirectionalDerivative(LIST, const fmi3ValueReference known[], size_t knowns, const fmi3Float64 seed[],
                                        size_t seeds, fmi3Float64 v[], size_t n) NOT_OFFERED("directional derivatives")
fmi3Status fmi3GetAdjointDerivative(LIST, const fmi3ValueReference known[], size_t knowns, const fmi3Float64 seed[],
                                    size_t seeds, fmi3Float64 v[], size_t n) NOT_OFFERED("adjoint derivatives")
fmi3Status fmi3GetNumberOfVariableDependencies(fmi3Instance c, fmi3ValueReference r, size_t *n)
    NOT_OFFERED("dependencies but those in the description")
fmi3Status fmi3GetVariableDependencies(fmi3Instance c, fmi3ValueReference r, size_t elements[], fmi3ValueReference on[],
                                       size_t on_elements[], fmi3DependencyKind kinds[], size_t n)
    NOT_OFFERED("dependencies but those in the description")
fmi3Status fmi3GetClock(LIST, fmi3Clock v[]) NOT_OFFERED("clocks")
fmi3Status fmi3SetClock(LIST, const fmi3Clock v[]) NOT_OFFERED("clocks")
fmi3Status fmi3GetIntervalDecimal(LIST, fmi3Float64 v[], fmi3IntervalQualifier q[]) NOT_OFFERED("clocks")
fmi3Status fmi3GetIntervalFraction(LIST, fmi3UInt64 v[], fmi3UInt64 per[], fmi3IntervalQualifier q[]) NOT_OFFERED("clocks")
fmi3Status fmi3GetShiftDecimal(LIST, fmi3Float64 v[]) NOT_OFFERED("clocks")
fmi3Status fmi3GetShiftFraction(LIST, fmi3UInt64 v[], fmi3UInt64 per[]) NOT_OFFERED("clocks")
fmi3Status fmi3SetIntervalDecimal(LIST, const fmi3Float64 v[]) NOT_OFFERED("clocks")
fmi3Status fmi3SetIntervalFraction(LIST, const fmi3UInt64 v[], const fmi3UInt64 per[]) NOT_OFFERED("clocks")
fmi3Status fmi3SetShiftDecimal(LIST, const fmi3Float64 v[]) NOT_OFFERED("clocks")
fmi3Status fmi3SetShiftFraction(LIST, const fmi3UInt64 v[], const fmi3UInt64 per[]) NOT_OFFERED("clocks")
fmi3Status fmi3ActivateModelPartition(fmi3Instance c, fmi3ValueReference r, fmi3Float64 time) NOT_OFFERED("clocks")
