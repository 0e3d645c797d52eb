/* Reading and writing an instance's real variables, and keeping them in their ranges. */
#include <math.h>
#include <stdio.h>

#include "instance.h"

/* The value reference of the step, in days, that the stepper tries next. It is no variable of the model, and so not in
 * its description. With it, a new instance that is given another's states goes on exactly as that one would have. */
#define STEP_SIZE 0x40000000u
#define ROUNDING 1e-6 /* relative: what another tool's solver may leave beyond a bound */
#define NEXT_TO_NOTHING 1e-9

static int within(const Variable *variable, double value) { return value >= variable->low && value <= variable->high; }

/* The bound, if the value has only been rounded past it. A bound just above zero still keeps zero out. */
static double clamped(const Variable *variable, double value) {
    const double bound = value < variable->low ? variable->low : variable->high;
    const double slack = bound == 0 ? fmax(ROUNDING * variable->nominal, NEXT_TO_NOTHING) : ROUNDING * fabs(bound);
    return fabs(value - bound) <= slack ? bound : value;
}

static void explain(Instance *m, const Variable *variable, double value) {
    char *text = m->s.message;
    int used = snprintf(text, OG_MESSAGE, "at day %.6f, %s = %.9g ", m->time / DAY, variable->name, value);
    if (used >= OG_MESSAGE) return;
    const size_t left = (size_t)(OG_MESSAGE - used);
    if (variable->quantity == WATER_FLOW && value < 0)
        snprintf(text + used, left, "is negative: flows here are positive in the direction of the port, "
                                    "into an inlet and out of an outlet");
    else if (variable->quantity == TEMPERATURE && value > 200 && value < 400)
        snprintf(text + used, left, "looks like kelvin: temperatures here are in degC, so give %.6g", value - 273.15);
    else
        snprintf(text + used, left, "is not between %g and %g", variable->low, variable->high);
}

/* A solver may try a value that is out of range, and then a shorter step. The value is kept and nothing is calculated
 * until it is replaced, so an importer that overlooks the status cannot go on with an old one. */
static int discard_if_astray(Instance *m) {
    for (const double *value = m->s.v; value < m->s.derivatives; value++) {
        const Variable *variable = &og_variables[value - m->s.v];
        if (within(variable, *value)) continue;
        explain(m, variable, *value);
        og_log(m, OG_DISCARD, m->s.message);
        return OG_DISCARD;
    }
    m->astray = 0;
    m->s.message[0] = '\0';
    return OG_OK;
}

int og_refresh(Instance *m) {
    if (m->fresh) return OG_OK;
    if (m->astray && m->mode != FAILED && discard_if_astray(m)) return OG_DISCARD;
    m->next_switch = og_evaluate(&m->s, m->clock / DAY) * DAY;
    for (int i = 0; i < og_sizes.states; i++) m->s.derivatives[i] /= DAY;
    if (!m->stepped)
        for (int i = 0; i < og_sizes.means; i++) m->s.means[i] = m->s.outputs[og_mean_of[i]];
    m->fresh = 1;
    return OG_OK;
}

int og_get(Instance *m, const unsigned references[], size_t count, double values[]) {
    const size_t total = (size_t)m->s.values, first_computed = (size_t)(m->s.derivatives - m->s.v);
    const size_t end_computed = m->stepped ? (size_t)(m->s.means - m->s.v) : total;
    for (size_t i = 0; i < count; i++) {
        const size_t r = references[i];
        if (r == STEP_SIZE) {
            values[i] = m->s.first_step;
            continue;
        }
        if (r >= total) return og_fail(m, "there is no real variable with value reference %u", references[i]);
        if (r >= first_computed && r < end_computed && !m->fresh && og_refresh(m)) return OG_DISCARD;
        values[i] = m->s.v[r];
    }
    return OG_OK;
}

static int refuse(Instance *m, const Variable *variable) {
    if (variable->kind == CALCULATED) return og_fail(m, "%s is calculated and cannot be set", variable->name);
    if (variable->kind == TUNABLE_PARAMETER) return og_fail(m, "%s can only be set at an event", variable->name);
    return og_fail(m, "%s cannot be set after initialisation", variable->name);
}

int og_set(Instance *m, int kinds, const unsigned references[], size_t count, const double values[]) {
    const size_t total = (size_t)m->s.values;
    int tried_too_much = 0;
    m->fresh = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t r = references[i];
        double value = values[i];
        if (r >= total) {
            if (r != STEP_SIZE || !(value > 0 && isfinite(value)))
                return og_fail(m, "there is no real variable with value reference %u", references[i]);
            m->s.first_step = value;
            continue;
        }
        const Variable *variable = &og_variables[r];
        if (!(variable->kind & kinds)) return refuse(m, variable);
        if (!within(variable, value) && !within(variable, value = clamped(variable, value))) {
            if (m->mode != CONTINUOUS || !(variable->kind & (INPUT_VARIABLE | STATE_VARIABLE))) {
                explain(m, variable, value);
                return og_fail(m, NULL);
            }
            m->astray = tried_too_much = 1;
        }
        m->s.v[r] = value;
    }
    return tried_too_much ? discard_if_astray(m) : OG_OK;
}
