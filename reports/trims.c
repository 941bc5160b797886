#include "reports/trims.h"
