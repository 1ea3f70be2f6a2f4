#ifndef TUNE
#include <stdlib.h>
#ifdef HR_TUNING
#define TUNE(name, usual) ({ static double v = -1e300; if (v == -1e300) { const char *e = getenv("T_" #name); v = e ? atof(e) : (usual); } v; })
#else
#define TUNE(name, usual) (usual)
#endif
#endif
