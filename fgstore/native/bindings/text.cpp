#include "bindings/common.hpp"

namespace fgstore {

void bind_text(nb::module_&) {}

}  // namespace fgstore
