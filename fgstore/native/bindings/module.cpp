#include "bindings/common.hpp"

NB_MODULE(kernels, module) { fgstore::bind_text(module); }
