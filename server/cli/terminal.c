#include "server/cli/terminal.h"

#include "server/cli/command.h"

static bool steers_terminal(gunichar letter)
{
    return g_unichar_iscntrl(letter) || (letter >= 0x2028 && letter <= 0x202E) ||
           (letter >= 0x2066 && letter <= 0x2069);
}

char *terminal_escape(const char *text)
{
    GString *shown = g_string_new(NULL);
    while (*text) {
        gunichar letter = g_utf8_get_char_validated(text, -1);
        if (!g_unichar_validate(letter)) {
            g_string_append_printf(shown, "\\x%02x", (unsigned char)*text++);
            continue;
        }
        if (steers_terminal(letter))
            g_string_append_printf(shown, "\\u%04x", letter);
        else
            g_string_append_unichar(shown, letter);
        text = g_utf8_next_char(text);
    }
    return g_string_free(shown, FALSE);
}

void terminal_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    char *shown = terminal_escape(text);
    fprintf(stderr, PROGRAM_NAME ": %s\n", shown);
    g_free(shown);
    g_free(text);
}
