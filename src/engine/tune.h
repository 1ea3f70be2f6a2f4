#ifndef TUNE
#include <stdlib.h>
#ifdef HR_TUNING
#define TUNE(name, usual) ({ static double tuned = -1e300; if (tuned == -1e300) { const char *given = getenv("T_" #name); tuned = given ? atof(given) : (usual); } tuned; })
#else
#define TUNE(name, usual) (usual)
#endif
#endif
