#include "uart.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <termios.h>
#include <unistd.h>

#include "host.h"

enum { WRITE_LIMIT_MS = 1000 };

static int listener = -1;
static int line = -1;

static void disconnect(void) {
  if (listener < 0) {
    fail(EXIT_HSM, "the serial device has gone");
  }
  close(line);
  line = -1;
}

static size_t uart_read(void *context, uint8_t *bytes, size_t size) {
  (void)context;
  if (line < 0) {
    line = accept4(listener, NULL, NULL, SOCK_NONBLOCK);
    return 0;
  }
  ssize_t count = read(line, bytes, size);
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
    disconnect();
  }
  return count > 0 ? (size_t)count : 0;
}

// As on a real line, bytes that nobody reads are lost.
static void uart_write(void *context, const uint8_t *bytes, size_t size) {
  (void)context;
  struct pollfd room = {line, POLLOUT, 0};
  while (line >= 0 && size > 0 && poll(&room, 1, WRITE_LIMIT_MS) > 0) {
    ssize_t count = write(line, bytes, size);
    if (count <= 0) {
      return;
    }
    bytes += count;
    size -= (size_t)count;
  }
}

static bool open_serial(const char *path) {
  struct termios settings;
  line = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (line < 0 || tcgetattr(line, &settings) != 0) {
    return false;
  }
  cfmakeraw(&settings);
  settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CRTSCTS | CSTOPB);
  return cfsetspeed(&settings, B115200) == 0 && tcsetattr(line, TCSANOW, &settings) == 0;
}

// A chip that was killed leaves its socket behind.
static void remove_stale_socket(const struct sockaddr_un *address) {
  struct stat file;
  int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
  if (lstat(address->sun_path, &file) == 0 && S_ISSOCK(file.st_mode) &&
      connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
      errno == ECONNREFUSED) {
    unlink(address->sun_path);
  }
  close(probe);
}

static bool open_socket(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (*path == 0 || strlen(path) >= sizeof address.sun_path) {
    fail(EXIT_USAGE, "a socket's path must have 1 to %zu bytes", sizeof address.sun_path - 1);
  }
  memcpy(address.sun_path, path, strlen(path) + 1);
  remove_stale_socket(&address);
  listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
  return bind(listener, (const struct sockaddr *)&address, sizeof address) == 0 &&
         listen(listener, 4) == 0;
}

static const char *after(const char *prefix, const char *text) {
  return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

void uart_attach(struct lattice_board *board, const char *address) {
  const char *device = after("serial:", address);
  const char *path = after("unix:", address);
  if (device == NULL && path == NULL) {
    fail(EXIT_USAGE, "'%s' is neither serial:PATH nor unix:PATH", address);
  }
  if (!(device != NULL ? open_serial(device) : open_socket(path))) {
    fail(EXIT_HSM, "cannot open %s: %s", address, strerror(errno));
  }
  signal(SIGPIPE, SIG_IGN);
  board->uart_read = uart_read;
  board->uart_write = uart_write;
}

void uart_wait(int limit_ms) {
  struct pollfd input = {line >= 0 ? line : listener, POLLIN, 0};
  poll(&input, 1, limit_ms);
}
