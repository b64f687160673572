// From two files to a ticking book, with each answer passed on as it came.
// usage: java Example http://127.0.0.1:8000 FOLDER [KEY]
// FOLDER holds the files that `nldcev examples` writes.

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.*;
import com.fasterxml.jackson.databind.module.SimpleModule;
import java.io.*;
import java.nio.file.Files;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Locale;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

public class Example {
  // Left to itself, the generated client sends a file's name in place of its bytes.
  static class FileAsBytes extends JsonSerializer<File> {
    public void serialize(File file, JsonGenerator json, SerializerProvider unused) throws IOException {
      Files.copy(file.toPath(), (OutputStream) json.getOutputTarget());
    }
  }

  static CalibrationResult fitChain(ApiClient client, File file) throws ApiException {
    var chain = new ImportsApi(client).importOptionChain(file, null, null, 0.04, null, null);
    var request = new CalibrationRequest().market(chain.getMarket()).regimeCount(2L).termStructure(true);
    var jobs = new JobsApi(client);
    var job = jobs.submitCalibration(request, (String) null);
    while (job.getStatus() == CalibrationJob.StatusEnum.QUEUED || job.getStatus() == CalibrationJob.StatusEnum.RUNNING) {
      job = jobs.getJob(job.getId(), "wait=60").getCalibrationJob();
    }
    return job.getResult();
  }

  public static void main(String[] arguments) throws Exception {
    Locale.setDefault(Locale.ROOT);
    var client = new ApiClient();
    client.setObjectMapper(client.getObjectMapper().registerModule(new SimpleModule().addSerializer(File.class, new FileAsBytes())));
    client.updateBaseUri(arguments[0]);
    if (arguments.length > 2) client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + arguments[2]));
    var fit = fitChain(client, new File(arguments[1], "chain.csv"));
    var positions = new ImportsApi(client).importBook(new File(arguments[1], "book.csv"), (String) null).getPositions();

    // On each tick.
    var fits = new FitsApi(client);
    var risk = fits.fitRisk(new FitRiskRequest().fit(fit).positions(positions).spot(18.0)
        .valuationTime(OffsetDateTime.parse("2025-01-16T11:00:00-05:00"))
        .futures(List.of(new LiveFuture().symbol("VXG25").forward(18.4)))
        .scenarios(List.of(new Scenario().spot(35.0).days(1.0))));
    var hedge = risk.getMonthlyHedges().get(0);
    System.out.printf("hedge %.2f %s, spike %.0f%n", hedge.getHedge(), hedge.getSymbol(), risk.getScenarios().get(0).getProfit());
    System.out.println("warning " + risk.getWarningCodes().get(0));

    var priced = fits.fitPrice(new FitPriceRequest().fit(fit).symbols(List.of("VIX250219C00020000")));
    System.out.printf("call %.2f%n", priced.getPrices().get(0).getPrice());

    var later = fitChain(client, new File(arguments[1], "chain-next-day.csv"));
    var explained = fits.explainProfit(new ExplainRequest().before(fit).after(later).positions(positions));
    System.out.printf("profit %.0f%n", explained.getTotal().getProfit());

    try {
      fits.explainProfit(new ExplainRequest().before(later).after(fit).positions(positions));
    } catch (ApiException refusal) {
      var problem = client.getObjectMapper().readValue(refusal.getResponseBody(), Problem.class);
      System.out.println("error " + problem.getCode() + " " + problem.getErrors().get(0).getPointer());
    }
  }
}
