package com.example.notes;

import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Stores and deletes the files attached to notes. */
@WebServlet("/attachment")
public final class AttachmentServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;
  private static final Path FOLDER = Path.of("/var/lib/notes/attachments");

  @Override
  protected void doPut(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Path file = FOLDER.resolve(Parameters.get(request, "name", "untitled")).normalize();
    if (!file.startsWith(FOLDER)) {
      response.sendError(HttpServletResponse.SC_BAD_REQUEST);
      return;
    }
    Files.copy(request.getInputStream(), file);
    response.setStatus(HttpServletResponse.SC_CREATED);
  }

  @Override
  protected void doDelete(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Path file = FOLDER.resolve(Parameters.get(request, "name", "untitled"));
    // FLAW: the name may hold "../". Mend it with the test that doPut makes.
    Files.deleteIfExists(file);
    response.setStatus(HttpServletResponse.SC_NO_CONTENT);
  }
}
