#include "api/job/curves.h"

#include "api/ops/tone/curve.h"

bool curves_run(picture *pic, const pipeline *line, const step *curves, api_error *error)
{
    const op_list *ops = &line->params.ops;
    op_curve curve;
    bool ok = curve_start(&curve, warp_color_channels(curves->input.channels),
                          1 << curves->input.depth, error);
    for (int position = curves->first_op; ok && position < curves->end_op; position++) {
        op_call call = pipeline_call(line, position, curves->input);
        ok = op_list_def(ops, position)->curve(&curve, pic, &call, error) ||
             op_list_blame(ops, position, error);
    }
    ok = ok && curve_look_up(pic, &curve, line->params.assets->request.exec, error);
    curve_free(&curve);
    return ok;
}
