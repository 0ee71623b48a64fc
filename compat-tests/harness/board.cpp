#include "board.h"

#include <climits>

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "system.h"

Board& Board::open(const std::string& path) {
    const int file = ::open(path.c_str(), O_RDWR | O_CREAT, 0600);
    require(file >= 0 && ftruncate(file, sizeof(Board)) == 0, path);
    void* memory = mmap(nullptr, sizeof(Board), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    require(memory != MAP_FAILED, path);
    close(file);
    return *static_cast<Board*>(memory);
}

void Board::announceChange() {
    ++changes;
    syscall(SYS_futex, &changes, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
}

void Board::waitForChange(unsigned seen) { syscall(SYS_futex, &changes, FUTEX_WAIT, seen, nullptr, nullptr, 0); }
