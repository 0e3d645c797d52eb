/* The FMI 2.0 functions that create an instance and read and write its variables. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instance.h"

/* The value reference of the step, in days, that the stepper tries next. It is no variable of the model, and so not in
 * its description. With it, a new instance that is given another's states goes on exactly as that one would have. */
#define STEP_SIZE 0x40000000u

fmi2Status og_fail(Instance *m, const char *format, ...) {
    if (format) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(m->s.message, OG_MESSAGE, format, arguments);
        va_end(arguments);
    }
    m->mode = FAILED;
    if (m->logger) m->logger(m->environment, m->name, fmi2Error, "logStatusError", "%s", m->s.message);
    return fmi2Error;
}

int og_allowed(Instance *m, const char *function, int modes) {
    if (!m) return 0;
    if (m->mode & modes) return 1;
    /* After a failure the first cause is the one worth keeping. */
    if (m->mode == FAILED) return 0;
    const char *when = m->mode == INSTANTIATED   ? "before initialisation"
                       : m->mode == INITIALISING ? "during initialisation"
                       : m->mode == TERMINATED   ? "after termination"
                                                 : "in this mode, after initialisation";
    og_fail(m, "%s may not be called %s", function, when);
    return 0;
}

void og_refresh(Instance *m) {
    if (m->fresh) return;
    og_evaluate(&m->s, m->clock / DAY);
    for (int i = 0; i < og_sizes.states; i++) m->s.derivatives[i] /= DAY;
    if (!m->stepped)
        for (int i = 0; i < og_sizes.means; i++) m->s.means[i] = m->s.outputs[og_mean_of[i]];
    m->fresh = 1;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    if (!name) name = "";
    const fmi2CallbackLogger logger = callbacks ? callbacks->logger : NULL;
    const fmi2ComponentEnvironment environment = callbacks ? callbacks->componentEnvironment : NULL;
    if (!guid || strcmp(guid, og_guid) != 0) {
        if (logger) logger(environment, name, fmi2Error, "logStatusError", "the GUID is not this FMU's");
        return NULL;
    }
    Instance *m = calloc(1, sizeof *m);
    if (!m) return NULL;
    m->name = malloc(strlen(name) + 1);
    if (!m->name || !og_create(&m->s)) {
        fmi2FreeInstance(m);
        return NULL;
    }
    strcpy(m->name, name);
    m->type = type;
    m->logger = logger;
    m->environment = environment;
    fmi2Reset(m);
    return m;
}

void fmi2FreeInstance(fmi2Component c) {
    Instance *m = c;
    if (!m) return;
    og_destroy(&m->s);
    free(m->name);
    free(m);
}

fmi2Status fmi2Reset(fmi2Component c) {
    Instance *m = c;
    if (!m) return fmi2Error;
    og_reset(&m->s);
    m->mode = INSTANTIATED;
    m->stepped = m->fresh = 0;
    m->time = m->clock = 0;
    m->stop = INFINITY;
    return fmi2OK;
}

/* Only errors are logged, and those always. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[]) {
    ENTER(ANY_MODE);
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    ENTER(INSTANTIATED);
    if (!isfinite(start)) return og_fail(m, "the start time is not finite");
    if (has_tolerance && tolerance > 0) m->s.tolerance = fmin(fmax(tolerance, 1e-11), 0.1);
    m->time = m->clock = start;
    m->stop = has_stop ? stop : INFINITY;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    ENTER(INSTANTIATED);
    m->mode = INITIALISING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    ENTER(INITIALISING);
    m->mode = m->type == fmi2CoSimulation ? STEPPING : EVENT;
    return fmi2OK;
}

fmi2Status fmi2Terminate(fmi2Component c) {
    ENTER(RUNNING);
    m->mode = TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2Real values[]) {
    ENTER(READABLE);
    const size_t total = (size_t)m->s.values, first_computed = (size_t)(m->s.derivatives - m->s.v);
    const size_t end_computed = m->stepped ? (size_t)(m->s.means - m->s.v) : total;
    for (size_t i = 0; i < count; i++) {
        const size_t r = references[i];
        if (r == STEP_SIZE) {
            values[i] = m->s.first_step;
            continue;
        }
        if (r >= total) return og_fail(m, "there is no real variable with value reference %u", references[i]);
        if (r >= first_computed && r < end_computed) og_refresh(m);
        values[i] = m->s.v[r];
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count, const fmi2Real values[]) {
    ENTER(INSTANTIATED | INITIALISING | RUNNING);
    const size_t settable = (size_t)(m->s.derivatives - m->s.v);
    for (size_t i = 0; i < count; i++) {
        const size_t r = references[i];
        if (r == STEP_SIZE && values[i] > 0 && isfinite(values[i])) {
            m->s.first_step = values[i];
            continue;
        }
        if (r >= (size_t)m->s.values) return og_fail(m, "there is no real variable with value reference %u", references[i]);
        const Variable *variable = &og_variables[r];
        if (r >= settable) return og_fail(m, "%s is calculated and cannot be set", variable->name);
        if ((m->mode & RUNNING) && !variable->tunable)
            return og_fail(m, "%s cannot be set after initialisation", variable->name);
        if (!(values[i] >= variable->low && values[i] <= variable->high))
            return og_fail(m, "at day %.6f, %s = %g is not between %g and %g", m->time / DAY, variable->name, values[i],
                           variable->low, variable->high);
        m->s.v[r] = values[i];
    }
    m->fresh = 0;
    return fmi2OK;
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

static fmi2Status none(fmi2Component c, size_t count, const char *what) {
    ENTER(ANY_MODE);
    return count ? og_fail(m, "there are no %s", what) : fmi2OK;
}

fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference r[], size_t count, fmi2Integer v[]) {
    return none(c, count, "integer variables");
}
fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference r[], size_t count, const fmi2Integer v[]) {
    return none(c, count, "integer variables");
}
fmi2Status fmi2GetBoolean(fmi2Component c, const fmi2ValueReference r[], size_t count, fmi2Boolean v[]) {
    return none(c, count, "boolean variables");
}
fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference r[], size_t count, const fmi2Boolean v[]) {
    return none(c, count, "boolean variables");
}
fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference r[], size_t count, const fmi2String v[]) {
    return none(c, count, "strings that can be set");
}
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknown[], size_t unknowns,
                                        const fmi2ValueReference known[], size_t knowns, const fmi2Real seed[],
                                        fmi2Real result[]) {
    return none(c, 1, "directional derivatives");
}
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t count,
                                       const fmi2Integer order[], const fmi2Real v[]) {
    return none(c, count, "input derivatives");
}
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t count,
                                        const fmi2Integer order[], fmi2Real v[]) {
    return none(c, count, "output derivatives");
}
