/* SPECTER: optimal task plans from a compiled plant.
 *
 * Open a model once and share it between threads. Give each thread a planner of its own, and send it the
 * JSON requests of `specter-run serve`. All text is UTF-8 and ends in a zero byte.
 */
#ifndef SPECTER_H
#define SPECTER_H

#ifdef __cplusplus
extern "C" {
#endif

/* Results. The first five are the exit codes of the command-line tools. */
#define SPECTER_OK 0
#define SPECTER_INFEASIBLE 1   /* proved: no plan exists; or the plan to validate does not hold */
#define SPECTER_BAD_INPUT 2    /* also for a null pointer */
#define SPECTER_GAVE_UP 3      /* a limit was reached: a plan may exist */
#define SPECTER_BAD_ARTIFACT 4 /* damaged, no artifact, or from a newer version */
#define SPECTER_INTERNAL 5     /* a bug in the library; free the planner, which answers no more */

/* A flag for specter_model_open: read and verify the whole file now, and never touch it again. */
#define SPECTER_PRELOAD 1u

typedef struct specter_model specter_model;
typedef struct specter_planner specter_planner;

/* The library's version. Do not free it. */
const char *specter_version(void);

/* Opens an artifact. On success *model is set. Otherwise it is null and, unless `error` is null, *error
 * is a message for specter_string_free. Without SPECTER_PRELOAD, the file must not be written to or
 * copied over while it is open; replace it with `specter-run install`. */
int specter_model_open(const char *path, unsigned flags, specter_model **model, char **error);

/* Closes a model. Planners made from it go on working. Null is ignored. */
void specter_model_free(specter_model *model);

/* Makes a planner, for use by one thread at a time. Null if `model` is. */
specter_planner *specter_planner_new(const specter_model *model);

/* Answers one request, such as {"op": "query", "fail": ["robot1"]}. Unless `reply` is null, *reply is one
 * JSON object for specter_string_free, whatever the result. */
int specter_planner_request(specter_planner *planner, const char *request, char **reply);

/* Ends the request that the planner is answering as a limit would: with the best plan so far, if there is
 * one, and "limit": "cancelled". It has no effect on later requests. Any thread or signal handler may call
 * it, until the planner is freed. Null is ignored. */
void specter_planner_cancel(const specter_planner *planner);

/* Null is ignored. */
void specter_planner_free(specter_planner *planner);

/* Frees a reply or an error message. Null is ignored. */
void specter_string_free(char *text);

#ifdef __cplusplus
}
#endif

#endif
