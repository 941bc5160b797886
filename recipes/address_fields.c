#include "recipes/address_fields.h"

#include "fixtures/link/tcp.h"

void check_address(const struct document *document, const cJSON *node,
                   const struct instrument_address *address)
{
    bool on_usb = address->usb_id || address->usb_serial;
    if (address->port && on_usb)
        document_refuse(document, node, "an instrument is on a \"port\" or on USB, not on both");
    if (address->lan && (address->port || on_usb))
        document_refuse(document, node,
                        "an instrument on the \"lan\" has no \"port\" and no USB keys");
    if (address->baud && !address->port)
        document_refuse(document, json_member(node, "baud"),
                        "only an instrument on a \"port\" has a baud rate");
    if (address->lan && !tcp_parse(address->lan, &(struct tcp_address){0}, document->err))
        document_refuse_at(document, json_member(node, "lan"));
}

void refuse_unknown_model(const struct document *document, const cJSON *node,
                          const struct names *known, const char *how_to_add)
{
    const char *meant = likely_meant(node->valuestring, known);
    if (meant) {
        document_refuse(document, node, "unknown model \"%.64s\"; did you mean \"%s\"? If not, %s",
                        node->valuestring, meant, how_to_add);
        return;
    }
    struct text all = {0};
    for (size_t i = 0; i < known->count; i++)
        text_printf(&all, "%s%s", i ? ", " : "", known->items[i]);
    document_refuse(document, node, "unknown model \"%.64s\"; the known ones are %s; %s",
                    node->valuestring, text_string(&all), how_to_add);
    text_free(&all);
}
