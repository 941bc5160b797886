#ifndef REPORTS_TRIMS_H
#define REPORTS_TRIMS_H

#include "db/db.h"

#endif
