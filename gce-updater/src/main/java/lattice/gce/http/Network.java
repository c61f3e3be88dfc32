package lattice.gce.http;

import java.io.IOException;
import java.io.InputStream;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.Response;

/** The way to one server and to those that it points to: real connections, or a simulation's. */
public interface Network {
  /** A response, whose body is read and closed through {@code body}. */
  record Exchange(Response response, InputStream body) {}

  HttpUrl endpoint();

  /** A link, which may be relative to the endpoint. It fails for one that is never followed. */
  HttpUrl resolve(String link);

  /** The response at the end of any redirects. */
  Exchange send(Request request) throws IOException;
}
