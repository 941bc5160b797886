#include "station/http/guard.h"

#include "base/digest.h"
#include "base/text.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define TOKEN_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_."
enum { BACKLOG = 128, LAST_PORT = 65535 };

/* Reads HOST or HOST:PORT without asking a name server, whose answer another site may control. */
static bool parse_address(const char *text, struct sockaddr_storage *address, bool *has_port)
{
    struct sockaddr_in *four = (struct sockaddr_in *)address;
    struct sockaddr_in6 *six = (struct sockaddr_in6 *)address;
    char host[INET6_ADDRSTRLEN];
    bool bracket = *text == '[';
    if (bracket)
        text++;
    size_t length = strcspn(text, bracket ? "]" : ":");
    if (length >= sizeof host || (bracket && !text[length]))
        return false;
    snprintf(host, sizeof host, "%.*s", (int)length, text);
    const char *rest = text + length + (bracket ? strlen("]") : 0);
    *has_port = *rest == ':' && rest[1] && !rest[1 + strspn(rest + 1, "0123456789")];
    unsigned long port = *has_port ? strtoul(rest + 1, NULL, 10) : 0;
    if ((*rest && !*has_port) || port > LAST_PORT)
        return false;
    *address = (struct sockaddr_storage){.ss_family = bracket ? AF_INET6 : AF_INET};
    *(bracket ? &six->sin6_port : &four->sin_port) = htons((uint16_t)port);
    if (bracket)
        return inet_pton(AF_INET6, host, &six->sin6_addr) == 1;
    return inet_pton(AF_INET, strcasecmp(host, "localhost") ? host : "127.0.0.1",
                     &four->sin_addr) == 1;
}

static bool is_loopback(const struct sockaddr_storage *address)
{
    if (address->ss_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static bool load_token(struct guard *guard, const char *path, struct error *err)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return fail(err, BLAME_INPUT, "--token-file: cannot read %s: %s", path, strerror(errno));
    char *token = guard->token;
    token[fread(token, 1, sizeof guard->token - 1, file)] = '\0';
    fclose(file);
    size_t length = strcspn(token, "\r\n");
    token[length] = '\0';
    if (length >= SHORTEST_TOKEN && length <= LONGEST_TOKEN &&
        strspn(token, TOKEN_CHARACTERS) == length)
        return true;
    return fail(err, BLAME_INPUT,
                "--token-file: %s must hold %d to %d letters, digits, '-', '_' or '.'; make one "
                "with: cat /proc/sys/kernel/random/uuid > %s",
                path, SHORTEST_TOKEN, LONGEST_TOKEN, path);
}

bool guard_load(struct guard *guard, const char *listen, const char *token_path, struct error *err)
{
    bool has_port;
    *guard = (struct guard){0};
    if (!parse_address(listen, &guard->address, &has_port) || !has_port)
        return fail(err, BLAME_INPUT,
                    "--listen: \"%s\" is not an address and a port, such as 127.0.0.1:8080 or "
                    "[::1]:8080",
                    listen);
    if (token_path)
        return load_token(guard, token_path, err);
    return is_loopback(&guard->address) ||
           fail(err, BLAME_INPUT,
                "--listen: other computers could reach %s and use it; add --token-file FILE",
                listen);
}

/* On success, `address` has the port that was taken, which matters if port 0 was asked for. */
static bool bind_and_listen(int fd, struct sockaddr *address, socklen_t *length)
{
    if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0)
        return false;
    if (bind(fd, address, *length) != 0)
        return false;
    if (listen(fd, BACKLOG) != 0)
        return false;
    return getsockname(fd, address, length) == 0;
}

int guard_listen(const struct guard *guard, char *url, size_t size, struct error *err)
{
    struct sockaddr_storage address = guard->address;
    struct sockaddr *any = (struct sockaddr *)&address;
    socklen_t length = sizeof address;
    char host[INET6_ADDRSTRLEN], port[8];
    int fd = socket(address.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool listening = fd >= 0 && bind_and_listen(fd, any, &length);
    int error = errno;
    getnameinfo(any, length, host, sizeof host, port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
    snprintf(url, size, address.ss_family == AF_INET6 ? "http://[%s]:%s/" : "http://%s:%s/", host,
             port);
    if (listening)
        return fd;
    fail(err, BLAME_INPUT, "cannot listen on %s: %s; choose another with --listen", url,
         strerror(error));
    if (fd >= 0)
        close(fd);
    return -1;
}

/* Comparing digests keeps the time taken from telling how much of a guess was right. */
bool guard_is_token(const struct guard *guard, const char *offered)
{
    return *guard->token && offered &&
           text_equal(sha256_of(offered, strlen(offered)).hex,
                      sha256_of(guard->token, strlen(guard->token)).hex);
}

static bool has_token(const struct guard *guard, struct MHD_Connection *connection)
{
    const char *header = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Authorization");
    size_t scheme = strlen("Bearer ");
    return (header && !strncasecmp(header, "Bearer ", scheme) &&
            guard_is_token(guard, header + scheme)) ||
           guard_is_token(guard,
                          MHD_lookup_connection_value(connection, MHD_COOKIE_KIND, TOKEN_COOKIE)) ||
           guard_is_token(guard,
                          MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "token"));
}

static bool is_own_origin(const char *origin, const char *host)
{
    const char *rest = strstr(origin, "://");
    return rest && strcasecmp(rest + strlen("://"), host) == 0;
}

unsigned guard_check(const struct guard *guard, struct MHD_Connection *connection,
                     struct error *err)
{
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    const char *origin = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Origin");
    struct sockaddr_storage named;
    /* In DNS rebinding, another site's name leads to this computer. The Host header shows that. */
    if (!host ||
        (!*guard->token && !(parse_address(host, &named, &(bool){0}) && is_loopback(&named)))) {
        fail(err, BLAME_INPUT, "the Host must be localhost or a loopback address");
        return MHD_HTTP_FORBIDDEN;
    }
    if (origin && !is_own_origin(origin, host)) {
        fail(err, BLAME_INPUT, "pages of other sites may not use the station");
        return MHD_HTTP_FORBIDDEN;
    }
    if (*guard->token && !has_token(guard, connection)) {
        fail(err, BLAME_INPUT,
             "this station needs its token: open /?token=TOKEN, or send Authorization: Bearer "
             "TOKEN");
        return MHD_HTTP_UNAUTHORIZED;
    }
    return 0;
}
