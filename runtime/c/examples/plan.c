/* Sends each further argument to a planner as a request, and prints the replies.
 *
 *     plan plant.sgraph '{"op": "fail", "what": "robot1"}' '{"op": "query"}'
 */
#include <stdio.h>

#include "specter.h"

int main(int argc, char **argv) {
    if (argc < 3) {
        fprintf(stderr, "usage: %s PLANT.sgraph REQUEST... (libspecter %s)\n", argv[0], specter_version());
        return SPECTER_BAD_INPUT;
    }

    specter_model *model;
    char *error;
    int result = specter_model_open(argv[1], 0, &model, &error);
    if (result != SPECTER_OK) {
        fprintf(stderr, "%s\n", error);
        specter_string_free(error);
        return result;
    }

    specter_planner *planner = specter_planner_new(model);
    for (int i = 2; i < argc && result == SPECTER_OK; i++) {
        char *reply;
        result = specter_planner_request(planner, argv[i], &reply);
        puts(reply);
        specter_string_free(reply);
    }

    specter_planner_free(planner);
    specter_model_free(model);
    return result;
}
