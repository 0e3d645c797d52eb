/* The functions of FMI 2.0, with the modes of its tables in sections 3.2.3 and 4.2.4. Beyond those, a call that only
 * reads is answered wherever there is an answer, and the other leniencies are marked. */
#include <math.h>
#include <string.h>

#include "instance.h" /* first: it defines the function prefix */

#include "fmi2Functions.h"

void og_log(const Instance *m, int status, const char *message) {
    const char *category = status == OG_ERROR ? "logStatusError" : "logStatusDiscard";
    if (m->logger) ((fmi2CallbackLogger)m->logger)(m->environment, m->name, (fmi2Status)status, category, "%s", message);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    return og_instantiate(name, type != fmi2CoSimulation, guid, callbacks ? (Callback)callbacks->logger : NULL,
                          callbacks ? callbacks->componentEnvironment : NULL);
}
void fmi2FreeInstance(fmi2Component c) { og_free(c); }
fmi2Status fmi2Reset(fmi2Component c) { return og_restart(c); }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[]) {
    ENTER(ANY_MODE);
    return fmi2OK;
}
fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    ENTER(INSTANTIATED);
    return og_set_up(m, has_tolerance, tolerance, start, has_stop, stop);
}
fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    ENTER(INSTANTIATED);
    m->mode = INITIALISING;
    return fmi2OK;
}
fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    ENTER(INITIALISING);
    return og_exit_initialisation(m);
}
fmi2Status fmi2Terminate(fmi2Component c) {
    ENTER(RUNNING);
    m->mode = TERMINATED;
    return fmi2OK;
}

/* Variables */

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Real values[]) {
    ENTER(READABLE);
    return og_get(m, references, count, values);
}

/* Lenient: masters set inputs before initialisation, and OpenModelica's Model Exchange wrapper sets every parameter
 * after it. Nothing is calculated once and for all from a parameter, so a late one takes effect. */
fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, const fmi2Real values[]) {
    ENTER(INSTANTIATED | INITIALISING | RUNNING);
    return og_set(m, m->mode == STEPPING ? INPUT_VARIABLE | TUNABLE_PARAMETER : ANY_KIND, references, count, values);
}

/* The one string, `failure`, says why the instance failed. */
fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2String values[]) {
    ENTER(READABLE);
    for (size_t i = 0; i < count; i++) {
        if (references[i] != 0) return og_fail(m, "there is no string variable with value reference %u", references[i]);
        values[i] = m->s.message;
    }
    return fmi2OK;
}

/* Lenient: an empty list is taken in any mode. */
fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference r[], size_t count, fmi2Integer v[]) {
    NONE(ANY_MODE, count, "integer variables");
}
fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference r[], size_t count, const fmi2Integer v[]) {
    NONE(ANY_MODE, count, "integer variables");
}
fmi2Status fmi2GetBoolean(fmi2Component c, const fmi2ValueReference r[], size_t count, fmi2Boolean v[]) {
    NONE(ANY_MODE, count, "boolean variables");
}
fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference r[], size_t count, const fmi2Boolean v[]) {
    NONE(ANY_MODE, count, "boolean variables");
}
fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference r[], size_t count, const fmi2String v[]) {
    NONE(ANY_MODE, count, "strings that can be set");
}
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t count,
                                       const fmi2Integer order[], const fmi2Real v[]) {
    NONE(ANY_MODE, count, "input derivatives");
}
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t count,
                                        const fmi2Integer order[], fmi2Real v[]) {
    NONE(ANY_MODE, count, "output derivatives");
}
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknown[], size_t unknowns,
                                        const fmi2ValueReference known[], size_t knowns, const fmi2Real seed[],
                                        fmi2Real result[]) {
    NONE(ANY_MODE, 1, "directional derivatives");
}

/* Saved states */

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    return og_save(m, state);
}
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    ENTER(ANY_MODE);
    return og_restore(m, state);
}
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    return og_forget(state);
}
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    ENTER(ANY_MODE);
    *size = og_snapshot_bytes(m);
    return fmi2OK;
}
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte serialised[], size_t size) {
    ENTER(ANY_MODE);
    return og_serialise(m, state, serialised, size);
}
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte serialised[], size_t size, fmi2FMUstate *state) {
    ENTER(ANY_MODE);
    return og_deserialise(m, serialised, size, state);
}

/* Model Exchange */

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    ENTER(EVENT | CONTINUOUS);
    return og_enter_event(m);
}
fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    ENTER(EVENT);
    const int status = og_announce_switch(m);
    memset(info, 0, sizeof *info);
    info->nextEventTimeDefined = isfinite(m->next_switch) != 0;
    info->nextEventTime = info->nextEventTimeDefined ? m->next_switch : 0;
    return status;
}
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    ENTER(EVENT);
    m->mode = CONTINUOUS;
    return fmi2OK;
}
fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *event, fmi2Boolean *end) {
    ENTER(CONTINUOUS);
    *end = fmi2False;
    return og_complete_step(m, event);
}
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    ENTER(EVENT | CONTINUOUS);
    m->time = time;
    return fmi2OK;
}
/* Lenient at an event: the standard's section 3.1 allows what its table does not. */
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t count) {
    ENTER(EVENT | CONTINUOUS);
    return og_set_states(m, x, count);
}
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t count) {
    ENTER(READABLE);
    return og_get_states(m, x, count);
}
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t count) {
    ENTER(READABLE);
    return og_get_derivatives(m, derivatives, count);
}
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    ENTER(ANY_MODE);
    return og_get_nominals(m, nominals, count);
}
fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    NONE(READABLE, count, "event indicators");
}

/* Co-Simulation. Steps are never asynchronous and never discarded, so there is little status to give. */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real size, fmi2Boolean no_rollback) {
    ENTER(STEPPING);
    return og_step(m, time, size);
}
fmi2Status fmi2CancelStep(fmi2Component c) { NONE(READABLE & ~FAILED, 1, "steps under way"); }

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
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
    ENTER(READABLE);
    return fmi2Discard;
}
fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) {
    ENTER(READABLE);
    return fmi2Discard;
}
fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) {
    ENTER(READABLE);
    return fmi2Discard;
}
