/* An I2C EEPROM of the 24Cxx family. The board must be powered as far as its bus. */
#ifndef DRIVERS_CHIPS_EEPROM_EEPROM_H
#define DRIVERS_CHIPS_EEPROM_EEPROM_H

#include "drivers/test.h"

/* A stretch of one EEPROM's bytes. */
struct eeprom_span {
    const struct part *part;
    size_t offset, length;
};

/* Both are false only if the test cannot go on. `*answered` says whether the part acknowledged. */
bool eeprom_read(struct test *test, struct eeprom_span span, uint8_t *bytes, bool *answered,
                 struct error *err);
/* Returns after the last write cycle. A write-protected part answers, and stores nothing. */
bool eeprom_write(struct test *test, struct eeprom_span span, const uint8_t *bytes, bool *answered,
                  struct error *err);

#endif
