/* What the generated files give the hand-written core, and what the core's files share. Time is in days. */
#ifndef UNIT_H
#define UNIT_H

#include "prefix.h"

/* equations.c. The integrated vector y is the states, then one integral for each mean. */
typedef struct {
    int parameters, inputs, states, outputs, means;
    int constants;  /* what og_prepare works out once per step */
    int work;       /* scratch for the four functions below */
    int entries;    /* of the iteration matrix: off the diagonal in solving order, then the diagonal */
    int couplings;  /* derivatives of the means by the states, which follow the entries */
    int pivots;     /* that have updates */
} Sizes;
extern const Sizes og_sizes;

/* c[0] is the time of the next switch. */
void og_prepare(const double *v, const double *clock, double *c, double *w);
void og_rhs(const double *y, const double *c, double *f, double *w);
/* Writes the nonzeros of the Jacobian into a, and leaves the entries where the factors fill in. */
void og_jacobian(const double *y, const double *c, double *f, double *a, double *w);
/* Every output but the plain rates, which og_rhs gives. */
void og_observe(const double *y, const double *c, double *outputs, double *w);

extern const double og_trace[];   /* per state: the size below which errors count absolutely */
extern const int og_mean_of[];    /* per mean: its output */
extern const int og_weight_of[];  /* per mean: the mean that weights it, or -1 */
extern const int og_row[], og_column[];     /* per entry off the diagonal, then per coupling */
extern const int og_elimination[];

/* variables.c. Values are parameters, inputs, states, derivatives, outputs and means; a value reference is an index. */
enum { CALCULATED = 0, FIXED_PARAMETER = 1, TUNABLE_PARAMETER = 2, INPUT_VARIABLE = 4, STATE_VARIABLE = 8 };
enum { OTHER_QUANTITY, WATER_FLOW, TEMPERATURE }; /* those whose usual mistake has a message of its own */
typedef struct {
    const char *name;
    double start, low, high, nominal;
    int kind, quantity;
} Variable;
extern const Variable og_variables[];
extern const char og_guid[];

/* stepper.c */
#define OG_MESSAGE 320
typedef struct {
    double *v, *x, *derivatives, *outputs, *means;
    int values;
    double tolerance;
    double first_step;  /* the size to try after the inputs have jumped */
    double elapsed;     /* since the means were last taken */
    double attempts;
    double *y, *trial, *k[4], *f[3], *a, *inverse, *c, *w;
    char message[OG_MESSAGE];
} Stepper;

int og_create(Stepper *s);
void og_reset(Stepper *s);
void og_destroy(Stepper *s);
/* These return 0 on failure, with the cause in s->message. */
int og_advance(Stepper *s, double time, double duration);
int og_take_means(Stepper *s, double time);
/* Refreshes the derivatives and outputs. Returns the time of the next switch. */
double og_evaluate(Stepper *s, double time);

#endif
