/* The host's end of the controller protocol, against a controller that says anything. */
#include "base/memory.h"
#include "base/text.h"
#include "fixtures/client.h"
#include "fixtures/controller/wire.h"

#include <assert.h>
#include <string.h>

struct script {
    struct link link;
    const uint8_t *at, *end;
    uint8_t sequence;
    uint8_t *out;
};

static double seconds;

static double now(const struct clock *clock)
{
    return seconds += 1e-3;
}

static bool take_request(struct link *link, const void *bytes, size_t length, struct error *err)
{
    ((struct script *)link)->sequence = ((const uint8_t *)bytes)[1];
    return true;
}

static void put(void *script, uint8_t byte)
{
    *((struct script *)script)->out++ = byte;
}

/* Each piece is a length and that many bytes: raw if its top bit is set, else a sound reply's. */
static bool give_reply(struct link *link, void *bytes, size_t capacity, size_t *length,
                       double timeout_s, struct error *err)
{
    struct script *script = (struct script *)link;
    *length = 0;
    if (script->at == script->end)
        return true;
    uint8_t head = *script->at++;
    size_t count = head & 0x7F, left = (size_t)(script->end - script->at);
    count = count < left ? count : left;
    count = count < capacity / 2 - 4 ? count : capacity / 2 - 4;
    script->out = bytes;
    if (head & 0x80) {
        memcpy(bytes, script->at, count);
        script->out += count;
    } else {
        struct frame_writer writer = {.put = put, .context = script};
        frame_begin(&writer);
        frame_add(&writer, &script->sequence, 1);
        frame_add(&writer, script->at, (uint16_t)count);
        frame_end(&writer);
    }
    script->at += count;
    *length = (size_t)(script->out - (uint8_t *)bytes);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct script script = {{.write = take_request, .read = give_reply}, data, data + size};
    const struct clock clock = {.now = now};
    struct error err;
    struct client *client = client_open(&script.link, &clock, &err);
    if (!client)
        return 0;
    assert(utf8_is_printable(client_identity(client)));
    uint32_t count, acknowledged;
    uint8_t spi[3], i2c[2];
    const struct op ops[] = {{OP_SPI, {4, sizeof spi}, .received = spi},
                             {OP_COUNT, {1000}, .value = &count},
                             {OP_WAIT, {700000}},
                             {OP_I2C, {0x50, sizeof i2c}, .value = &acknowledged, .received = i2c}};
    while (script.at != script.end) {
        const uint8_t *before = script.at;
        if (!client_run(client, ops, COUNT(ops), &err) &&
            client_last_stop(client).reason == STOP_RAIL)
            assert(client_last_stop(client).rail < 4);
        if (script.at == before && client_power_down(client, &err))
            client_arm(client, ops, COUNT(ops), 0, &err);
    }
    client_close(client);
    return 0;
}
