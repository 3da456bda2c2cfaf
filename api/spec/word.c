/* Truth values, choices, text and references to parts. */
#include "api/args/names.h"
#include "api/spec/normalize.h"
#include "api/spec/phrase.h"

json_t *normalize_bool(normalizer *n, written in)
{
    if (json_is_boolean(in.value))
        return json_boolean(json_is_true(in.value));
    double number;
    if (written_number(&number, in.value) && (number == 0 || number == 1))
        return json_boolean(number == 1);
    /* A ticked box in an HTML form sends "on". */
    const char *const *words = ARG_CHOICES("false", "true", "no", "yes", "off", "on");
    const char *word = json_is_string(in.value) ? json_string_value(in.value) : "";
    int index = name_index(word, words);
    if (index < 0 && name_matches(in.name, "subsample"))
        index = name_index(word, ARG_CHOICES("4:4:4", "4:2:0"));
    return index >= 0 ? json_boolean(index % 2) : refuse_value(n, in);
}

/* Other spellings, for any list of choices that has the second word and not the first. */
static const char *usual_spelling(const char *word)
{
    static const char *const spellings[][2] = {
        {"jpg", "jpeg"},
        {"tif", "tiff"},
        {"centre", "center"},
        {"grey", "gray"},
        {"top", "north"},
        {"bottom", "south"},
        {"left", "west"},
        {"right", "east"},
        {"top left", "northwest"},
        {"left top", "northwest"},
        {"top right", "northeast"},
        {"right top", "northeast"},
        {"bottom left", "southwest"},
        {"left bottom", "southwest"},
        {"bottom right", "southeast"},
        {"right bottom", "southeast"},
    };
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++)
        if (name_matches(word, spellings[i][0]))
            return spellings[i][1];
    return word;
}

json_t *normalize_choice(normalizer *n, written in)
{
    const char *word = json_string_value(in.value);
    if (!word)
        return refuse_value(n, in);
    const char *const *choices = in.def->choices;
    int index = name_index(word, choices);
    if (index < 0)
        index = name_index(usual_spelling(word), choices);
    if (index >= 0)
        return made(n, json_string(choices[index]));

    suggestion hint = {.written = word};
    for (; *choices; choices++)
        suggestion_offer(&hint, *choices);
    if (!hint.best)
        return refuse_value(n, in);
    return refuse(n, "%s cannot be %s; %s", in.name, value_phrase(in.value).text,
                  suggestion_advice(&hint, ""));
}

json_t *normalize_text(normalizer *n, written in)
{
    if (json_is_number(in.value))
        return made(n, json_string(value_phrase(in.value).text));
    if (!json_is_string(in.value))
        return refuse_value(n, in);
    arg_range range = arg_range_of(in.def);
    size_t length = json_string_length(in.value);
    if (length > range.max || length < range.min)
        return refuse(n, "%s has %zu bytes, and must have %.0f to %.0f", in.name, length, range.min,
                      range.max);
    return made(n, json_deep_copy(in.value));
}

json_t *normalize_part(normalizer *n, written in)
{
    const char *text = json_string_value(in.value);
    if (!text || text[0] != '@' || !text[1])
        return refuse_value(n, in);
    return made(n, json_deep_copy(in.value));
}
