// Loading this as a Node addon calls malloc_trim. It needs no header: Node looks the function up by name.
#include <malloc.h>

void* napi_register_module_v1(void* env, void* exports) {
  (void)env;
  malloc_trim(0);
  return exports;
}
