#include <cub/standin.cuh>
