#include <math.h>
#include <stdlib.h>

#include "api/args/arg.h"
#include "server/cli/command.h"
#include "server/cli/runner.h"
#include "server/cli/terminal.h"

/* As with cmp and diff, 1 is a difference and 2 is trouble. */
#define EXIT_TROUBLE 2

/* A threshold that was not given is NAN, which nothing falls short of. */
static bool meets_thresholds(const json_t *measures, const cli_options *asked, const char *path)
{
    const struct {
        const char *name, *flag;
        double threshold;
        bool is_floor;
    } rules[] = {
        {"psnr", "--min-psnr", asked->min_psnr, true},
        {"ssim", "--min-ssim", asked->min_ssim, true},
        {"max_error", "--max-error", asked->max_error, false},
    };
    if (json_is_null(json_object_get(measures, "psnr"))) /* they are equal */
        return true;
    bool met = true;
    for (size_t i = 0; i < G_N_ELEMENTS(rules); i++) {
        double value = arg_number(measures, rules[i].name);
        if (rules[i].is_floor ? value < rules[i].threshold : value > rules[i].threshold) {
            terminal_say("%s: %s is %.8g, %s %s %g", path, rules[i].name, value,
                         rules[i].is_floor ? "below" : "above", rules[i].flag, rules[i].threshold);
            met = false;
        }
    }
    return met;
}

static int compare(const config *settings)
{
    const char *image = settings->operands->pdata[0], *reference = settings->operands->pdata[1];
    api_error error;
    if (!command_check_stdin(settings, settings->operands->len, &error)) {
        command_fail(&error);
        return EXIT_TROUBLE;
    }
    runner local;
    json_t *measures = NULL;
    if (runner_start(&local, settings, settings->cli.spec, FORMAT_UNKNOWN, &error) &&
        runner_add_part(&local, "reference", reference, &error))
        measures = runner_ask(&local, (job_request){.kind = JOB_COMPARE}, image, &error);
    int status = EXIT_TROUBLE;
    if (measures && command_print(json_incref(measures), &error))
        status = meets_thresholds(measures, &settings->cli, image) ? EXIT_SUCCESS : EXIT_FAILURE;
    else
        command_fail(&error);
    json_decref(measures);
    runner_stop(&local);
    return status;
}

const command compare_command = {
    .name = "compare",
    .operands = "IMAGE REFERENCE",
    .summary = "Measure how far an image is from another.",
    .details = "The exit status is 1 if a threshold is missed, and 2 if the images cannot be\n"
               "compared.\n",
    .flag_groups = FLAGS_ENGINE | FLAGS_COMPARE,
    .min_operands = 2,
    .max_operands = 2,
    .run = compare,
};
