/* One screen for a person. */
#ifndef HR_API_SUMMARY_H
#define HR_API_SUMMARY_H

#include "api/document.h"

/* Shows whichever keys of a result the document has. */
const char *hr_summarize(hr_document document);

#endif
