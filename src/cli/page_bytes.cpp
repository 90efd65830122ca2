#include "cli/page_bytes.h"

#ifdef V3DB_PAGE_FILE
// The assembler copies the file in, which is far quicker than compiling it as an array. ccache sees
// the directive, and does not serve an older page.
asm(".pushsection .rodata\n"
    "v3db_page:\n"
    ".incbin \"" V3DB_PAGE_FILE
    "\"\n"
    ".byte 0\n"
    ".popsection");
extern "C" [[gnu::visibility("hidden")]] const char v3db_page[];
#else
static const char* const v3db_page = "";
#endif

namespace v3db::cli {

std::string_view page_bytes() { return v3db_page; }

}  // namespace v3db::cli
