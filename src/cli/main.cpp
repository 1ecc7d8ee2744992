#include "cli/commands.hpp"

int main(int count, char** arguments) { return sfe::cli::main({arguments + 1, arguments + count}); }
